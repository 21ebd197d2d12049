package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.nio.file.Files;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.kv.log.Promise;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.ReplicaReport;
import org.hdfsdirect.kv.rpc.ReplicaSurvey;
import org.hdfsdirect.kv.rpc.StoreCharter;
import org.hdfsdirect.kv.store.BrokenStoreException;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a replica its store, once and for good. Until then Ratis is not started.
 *
 * <p>A replica joins the store of a peer that agrees with it. If there is none yet, each draws an
 * identity that begins with the time, and those that agree take over the oldest. It is final for a
 * replica once all that it can see, and a majority, hold it. A latecomer's draw is younger, so it
 * changes nothing. A partition or a wrong clock at that moment can leave two identities, but never
 * two stores that work, since each needs a majority.
 */
final class StoreFounding {
  private static final Logger LOG = LoggerFactory.getLogger(StoreFounding.class);

  /** The origin of a store that began empty. */
  static final String NEW = "new";

  /** The origin of a store that the first release wrote. */
  private static final String MIGRATED = "migrated";

  /** Longer than the time between two calls of a replica that is looking for a member. */
  private static final Duration LISTENING_TIME = Duration.ofSeconds(3);

  private record StrayCall(String caller, long nanos) {}

  private final ReplicaContext context;
  private final ReplicaDirectory directory;
  private final List<Member> peers;
  private volatile @Nullable StoreCharter proposal;
  private volatile String draw = "";
  private volatile @Nullable StrayCall lastStrayCall;
  private long proposedNanos;
  private boolean checked;

  StoreFounding(ReplicaContext context) throws IOException {
    this.context = context;
    directory = context.directory();
    peers = context.settings().peers();
    directory.readCharter();
    if (directory.charter().origin().startsWith(LoneSurvivor.UNFINISHED)) {
      throw new IOException("'kv recover' was interrupted in this directory; run it again");
    }
    context.connections().belongTo(directory.charter().storeId());
  }

  StoreCharter charter() {
    return isDone() ? directory.charter() : Objects.requireNonNullElse(proposal, StoreCharter.NONE);
  }

  String draw() {
    return draw;
  }

  boolean isDone() {
    return directory.charter().storeId() != null;
  }

  /** A replica that is not among its peers, and yet calls it, has other first members. */
  void calledBy(String id) {
    if (peers.stream().noneMatch(peer -> peer.id().equals(id))) {
      lastStrayCall = new StrayCall(id, System.nanoTime());
    }
  }

  /** Returns once the replica may recover. Until then it throws, with what it is waiting for. */
  void settle(Optional<Promise> promise) throws IOException {
    if (!isDone()) {
      StoreCharter own = proposal == null ? propose(promise) : proposal;
      if (draw.isEmpty()) {
        proposedNanos = System.nanoTime();
        SecureRandom random = new SecureRandom();
        long time = System.currentTimeMillis() << 16 | random.nextInt(1 << 16);
        draw = new UUID(time, random.nextLong()).toString();
      }
      proposal = own;
      ReplicaSurvey survey = context.survey(own.firstMembers());
      Optional<StoreCharter> joined = storeToJoin(own, survey);
      directory.record(joined.isPresent() ? joined.get() : found(own, survey));
      context.connections().belongTo(directory.charter().storeId());
      LOG.info("{} belongs to store {}", context.id(), directory.charter().storeId());
    } else if (!checked) {
      requirePeersOfItsStore();
    }
    Optional<String> successor = directory.charter().successor();
    if (successor.isPresent()) {
      throw new IOException(
          "'kv recover' has replaced its store with store "
              + successor.get()
              + "; start it on an empty directory, and add it to that one");
    }
    checked = true;
  }

  private StoreCharter propose(Optional<Promise> promise) throws IOException {
    if (promise.isEmpty()) {
      return StoreCharter.NONE;
    }
    if (directory.hasNamelessLog() || promise.get().term() > 0) {
      return new StoreCharter(null, MIGRATED, storedMembers());
    }
    String origin = directory.charter().origin();
    return new StoreCharter(null, origin.isEmpty() ? NEW : origin, peers);
  }

  private List<Member> storedMembers() throws IOException {
    try (Store store =
        Store.open(
            directory.store(), context.tuning().store(), new StoreEvents() {}, context.metrics())) {
      return Members.of(store, peers);
    } catch (BrokenStoreException rebuiltLater) {
      return peers;
    }
  }

  private Optional<StoreCharter> storeToJoin(StoreCharter own, ReplicaSurvey survey)
      throws IOException {
    List<ReplicaReport> offers =
        others(own, survey).stream()
            .filter(other -> other.storeId() != null && objection(own, other).isEmpty())
            .toList();
    if (own.origin().equals(NEW) && hasRunWithoutIt(survey)) {
      // It is late, or was initialized again after losing its disk. A rebuild is safe for both.
      Files.deleteIfExists(directory.raft().promise());
      DurableFiles.sync(directory.raft().replicaDirectory());
      return survey.reportOf(othersAmong(peers).get(0)).map(ReplicaReport::charter);
    }
    if (!own.origin().equals(NEW)
        && offers.stream().map(ReplicaReport::storeId).distinct().count() > 1) {
      throw new IOException("its peers belong to different stores; check --peers");
    }
    return offers.stream().findFirst().map(ReplicaReport::charter);
  }

  private boolean hasRunWithoutIt(ReplicaSurvey survey) {
    List<Member> others = othersAmong(peers);
    return !others.isEmpty()
        && Set.copyOf(survey.members()).equals(Set.copyOf(peers))
        && others.stream()
            .allMatch(
                other -> survey.statusOf(other).filter(s -> s.appliedIndex() > 0).isPresent());
  }

  private StoreCharter found(StoreCharter own, ReplicaSurvey survey) throws IOException {
    List<ReplicaReport> agreeing =
        others(own, survey).stream().filter(other -> objection(own, other).isEmpty()).toList();
    draw =
        Stream.concat(Stream.of(draw), agreeing.stream().map(ReplicaReport::follows))
            .min(Comparator.naturalOrder())
            .orElseThrow();
    if (own.origin().isEmpty()) {
      throw new IOException(
          "it is empty, and finds no store to copy (a new store needs init)" + doubts(own, survey));
    }
    if (2 * (1 + agreeing.size()) <= own.firstMembers().size()) {
      throw new IOException("no majority agrees on the first members" + doubts(own, survey));
    }
    if (!own.origin().equals(MIGRATED)) {
      requireNoOtherClaim();
    }
    if (!agreeing.stream().allMatch(other -> other.follows().equals(draw))) {
      throw new IOException("the first members are agreeing on an identity");
    }
    return new StoreCharter(UUID.fromString(draw), own.origin(), own.firstMembers());
  }

  /** One that is alone has nobody to compare its members with, so it listens for a moment. */
  private void requireNoOtherClaim() throws IOException {
    StrayCall stray = lastStrayCall;
    if (stray != null && System.nanoTime() - stray.nanos() < LISTENING_TIME.toNanos()) {
      throw new IOException(
          "replica %s takes it for a member, but is not in its --peers".formatted(stray.caller()));
    }
    if (peers.size() == 1 && System.nanoTime() - proposedNanos < LISTENING_TIME.toNanos()) {
      throw new IOException("it is about to found a store of its own");
    }
  }

  private Optional<String> objection(StoreCharter own, ReplicaReport other) {
    StoreCharter theirs = other.charter();
    if (theirs.successor().isPresent()) {
      return Optional.of("its store has been replaced");
    }
    boolean isEmpty = own.origin().isEmpty();
    if (isEmpty ? theirs.storeId() == null : !theirs.origin().equals(own.origin())) {
      return Optional.of(
          isEmpty || theirs.origin().isEmpty()
              ? "it is empty, or still starting"
              : "its data is '%s', not '%s'".formatted(theirs.origin(), own.origin()));
    }
    if (isEmpty || own.origin().equals(MIGRATED)) {
      // These come to a store that is already running, whose members may have changed.
      List<Member> members = other.status().members();
      return contradict(isEmpty ? peers : own.firstMembers(), members)
          ? Optional.of("its members are " + members)
          : Optional.empty();
    }
    return Set.copyOf(theirs.firstMembers()).equals(Set.copyOf(own.firstMembers()))
        ? Optional.empty()
        : Optional.of("its first members are " + theirs.firstMembers());
  }

  private String doubts(StoreCharter own, ReplicaSurvey survey) {
    StringBuilder text = new StringBuilder();
    for (Member member : candidates(own)) {
      answerOf(member, survey)
          .map(report -> objection(own, report))
          .orElseGet(() -> Optional.of(survey.whyAbsent(member)))
          .ifPresent(doubt -> text.append("; ").append(member.id()).append(": ").append(doubt));
    }
    return text.toString();
  }

  private void requirePeersOfItsStore() throws IOException {
    ReplicaSurvey survey = context.survey(List.of());
    if (directory.retireIfSucceeded(survey)) {
      return;
    }
    List<ReplicaReport> strangers =
        peers.stream()
            .flatMap(peer -> Stream.ofNullable(survey.reports().get(peer.address())))
            .filter(survey::isStranger)
            .toList();
    if (2 * strangers.size() > peers.size()) {
      throw new IOException(
          "its directory belongs to store %s, but its peers to store %s; check --dir and --peers"
              .formatted(survey.storeId(), strangers.get(0).storeId()));
    }
  }

  private List<ReplicaReport> others(StoreCharter own, ReplicaSurvey survey) {
    return candidates(own).stream().flatMap(member -> answerOf(member, survey).stream()).toList();
  }

  private List<Member> candidates(StoreCharter own) {
    return othersAmong(Stream.concat(own.firstMembers().stream(), peers.stream()).toList());
  }

  private List<Member> othersAmong(List<Member> members) {
    return members.stream()
        .filter(member -> !member.id().equals(context.id()))
        .distinct()
        .sorted(Comparator.comparing(Member::id))
        .toList();
  }

  /** Of whatever store, since this replica has none yet. */
  private static Optional<ReplicaReport> answerOf(Member member, ReplicaSurvey survey) {
    return Optional.ofNullable(survey.reports().get(member.address()))
        .filter(report -> report.status().id().equals(member.id()));
  }

  private static boolean contradict(List<Member> some, List<Member> others) {
    return some.stream()
        .anyMatch(
            one ->
                others.stream()
                    .anyMatch(
                        other ->
                            one.id().equals(other.id()) != one.address().equals(other.address())));
  }
}
