package org.hdfsdirect.kv.rpc;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * Finds the store that a client's addresses mean. It asks them all at once, so that a frozen one
 * costs nothing, and a stray one is outvoted by the rest.
 */
final class StoreFinder {
  private static final Duration RETRY_PAUSE = Duration.ofMillis(100);
  private static final Duration MAX_WAIT_FOR_OTHERS = Duration.ofSeconds(2);

  private final Connections connections;
  private final Set<Address> seeds;
  private final Map<Address, CompletableFuture<ReplicaReport>> pending = new HashMap<>();
  private final Map<Address, ReplicaReport> reports = new LinkedHashMap<>();
  private final Map<Address, String> reasons = new LinkedHashMap<>();
  private final Semaphore arrivals = new Semaphore(0);

  StoreFinder(Connections connections, List<Address> seeds) {
    this.connections = connections;
    this.seeds = new LinkedHashSet<>(seeds);
  }

  /** Returns the report of one of the store's replicas. */
  ReplicaReport find(Duration timeout) throws Rejection {
    long startNanos = System.nanoTime();
    long patienceNanos = Math.min(MAX_WAIT_FOR_OTHERS.toNanos(), timeout.toNanos() / 4);
    long askedNanos = startNanos - RETRY_PAUSE.toNanos();
    long answeredNanos = startNanos;
    try {
      while (System.nanoTime() - startNanos < timeout.toNanos() && !connections.isClosed()) {
        if (System.nanoTime() - askedNanos >= RETRY_PAUSE.toNanos()) {
          askedNanos = System.nanoTime();
          seeds.forEach(seed -> pending.computeIfAbsent(seed, this::ask));
        }
        answeredNanos = reports.isEmpty() ? System.nanoTime() : answeredNanos;
        if (arrivals.tryAcquire(RETRY_PAUSE.toNanos(), TimeUnit.NANOSECONDS)) {
          collect();
        }
        boolean heardAll =
            reasons.size() == seeds.size() || System.nanoTime() - answeredNanos > patienceNanos;
        Optional<ReplicaReport> chosen = choose(heardAll);
        if (chosen.isPresent()) {
          return chosen.get();
        }
      }
    } catch (InterruptedException e) {
      throw Connections.interrupted();
    } finally {
      pending.values().forEach(reply -> reply.cancel(false));
    }
    seeds.forEach(seed -> reasons.putIfAbsent(seed, "no answer in time"));
    throw Router.timedOut(timeout, reasons);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The reply itself carries any failure.
  private CompletableFuture<ReplicaReport> ask(Address seed) {
    CompletableFuture<ReplicaReport> reply =
        connections.send(seed, KvProtocol.REPORT, 0L, Router.ATTEMPT_TIMEOUT);
    reply.whenComplete((report, failure) -> arrivals.release());
    return reply;
  }

  private void collect() {
    for (Address seed : seeds) {
      CompletableFuture<ReplicaReport> reply = pending.get(seed);
      if (reply != null && reply.isDone()) {
        pending.remove(seed);
        try {
          ReplicaReport report = Connections.await(reply);
          reports.put(seed, report);
          reasons.put(
              seed,
              report.storeId() == null || report.charter().successor().isPresent()
                  ? report.status().reason()
                  : "store " + report.storeId());
        } catch (Rejection e) {
          // An earlier report still counts, or a stray store could win while its rivals restart.
          reasons.put(seed, String.valueOf(e.getMessage()));
        }
      }
    }
  }

  private Optional<ReplicaReport> choose(boolean heardAll) throws Rejection {
    List<ReplicaReport> heard = List.copyOf(reports.values());
    reports.values().removeIf(report -> report.isOutlived(heard));
    for (ReplicaReport report : reports.values()) {
      long votes = count(other -> Objects.equals(other.storeId(), report.storeId()));
      // A member that has lost its disk has no identity for a while, and is no stranger for that.
      long against =
          reports.entrySet().stream()
              .filter(other -> !Objects.equals(other.getValue().storeId(), report.storeId()))
              .filter(
                  other ->
                      other.getValue().storeId() != null
                          || !report.addresses().contains(other.getKey()))
              .count();
      if (report.storeId() != null && (2 * votes > seeds.size() || (heardAll && votes > against))) {
        return Optional.of(report);
      }
    }
    if (reports.size() == seeds.size() && count(report -> report.storeId() == null) == 0) {
      throw Rejection.unavailable(
          "the addresses belong to different stores (" + Router.list(reasons) + ")");
    }
    return Optional.empty();
  }

  private long count(Predicate<ReplicaReport> which) {
    return reports.values().stream().filter(which).count();
  }
}
