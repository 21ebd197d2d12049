package org.hdfsdirect.kv.rpc;

import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the replicas of one store say of themselves, found by following the member lists from some
 * seeds. Replicas of other stores are heard, but not believed.
 *
 * @param storeId the caller's, or else that of the most seeds; null if no seed has a store
 * @param silent why each of the others did not answer
 */
public record ReplicaSurvey(
    @Nullable UUID storeId, Map<Address, ReplicaReport> reports, Map<Address, String> silent) {
  private static final int MAX_ADDRESSES = 32;

  public static ReplicaSurvey take(Connections connections, List<Address> seeds, Duration timeout) {
    return take(connections, seeds, timeout, 0);
  }

  /** Each report lists damaged ranges of up to so many bytes. */
  public static ReplicaSurvey take(
      Connections connections, List<Address> seeds, Duration timeout, long rangeBytes) {
    ReplicaSurvey survey =
        new ReplicaSurvey(connections.storeId(), new LinkedHashMap<>(), new LinkedHashMap<>());
    Set<Address> asked = new HashSet<>();
    for (List<Address> next = seeds; !asked.containsAll(next) && asked.size() < MAX_ADDRESSES; ) {
      Map<Address, CompletableFuture<ReplicaReport>> replies = new LinkedHashMap<>();
      for (Address address : next) {
        if (asked.add(address)) {
          replies.put(address, connections.send(address, KvProtocol.REPORT, rangeBytes, timeout));
        }
      }
      survey = survey.with(replies);
      next = survey.own().values().stream().flatMap(each -> each.addresses().stream()).toList();
    }
    return survey;
  }

  /** The serving replicas, the furthest ahead first, and the leader first among equals. */
  public List<Address> serving() {
    Comparator<ReplicaStatus> behindFirst =
        Comparator.comparingLong(ReplicaStatus::term)
            .thenComparing(ReplicaStatus::isLeader)
            .thenComparingLong(ReplicaStatus::appliedIndex);
    return own().entrySet().stream()
        .filter(answer -> answer.getValue().status().isServing())
        .sorted(
            Map.Entry.comparingByValue(
                Comparator.comparing(ReplicaReport::status, behindFirst.reversed())))
        .map(Map.Entry::getKey)
        .toList();
  }

  /** The members according to the best informed replica. None if no replica answered. */
  public List<Member> members() {
    return Stream.concat(serving().stream(), own().keySet().stream())
        .findFirst()
        .map(reports::get)
        .map(report -> report.status().members())
        .orElse(List.of());
  }

  /** Empty unless that very replica answered at its address, and has joined no other store. */
  public Optional<ReplicaReport> reportOf(Member member) {
    return Optional.ofNullable(reports.get(member.address()))
        .filter(report -> !isStranger(report) && report.status().id().equals(member.id()));
  }

  public Optional<ReplicaStatus> statusOf(Member member) {
    return reportOf(member).map(ReplicaReport::status);
  }

  /** Why {@link #reportOf} is empty. */
  public String whyAbsent(Member member) {
    ReplicaReport report = reports.get(member.address());
    if (report == null) {
      return silent.getOrDefault(member.address(), "not asked");
    }
    return "the replica at %s is %s%s"
        .formatted(
            member.address(),
            report.status().id(),
            isStranger(report) ? " of another store, " + report.storeId() : "");
  }

  public boolean isStranger(ReplicaReport report) {
    return report.storeId() != null && !report.storeId().equals(storeId);
  }

  private Map<Address, ReplicaReport> own() {
    Map<Address, ReplicaReport> own = new LinkedHashMap<>(reports);
    own.values().removeIf(report -> !Objects.equals(report.storeId(), storeId));
    return own;
  }

  private ReplicaSurvey with(Map<Address, CompletableFuture<ReplicaReport>> replies) {
    replies.forEach(
        (address, reply) -> {
          try {
            reports.put(address, Connections.await(reply));
          } catch (Rejection e) {
            silent.put(address, String.valueOf(e.getMessage()));
          }
        });
    // A store that has been replaced is surveyed only if no other answers, to say what became of
    // it.
    boolean allOutlived =
        reports.values().stream().allMatch(report -> report.isOutlived(reports.values()));
    List<UUID> stores =
        reports.values().stream()
            .filter(report -> allOutlived || !report.isOutlived(reports.values()))
            .map(ReplicaReport::storeId)
            .filter(Objects::nonNull)
            .toList();
    return storeId != null || stores.isEmpty()
        ? this
        : new ReplicaSurvey(
            Collections.max(
                stores, Comparator.comparingInt(store -> Collections.frequency(stores, store))),
            reports,
            silent);
  }
}
