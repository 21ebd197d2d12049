package org.hdfsdirect.hdfs.datanode.peer;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;

/** What is remembered of one peer: its idle connections, and how it has behaved of late. */
final class PeerState {
  /** A peer is passed over for this many times as long as it made us wait. */
  private static final int PENALTY_FACTOR = 10;

  private static final int MAX_IDLE_CONNECTIONS = 32;
  private static final Duration STOCK_REMEMBERED = Duration.ofMinutes(5);

  /** Under the 4 s after which a DataNode closes an idle connection. */
  private static final Duration IDLE_KEPT = Duration.ofSeconds(3);

  /**
   * So many blocks in a row that time out say that the peer hangs, and not just one of its disks.
   */
  private static final int BLOCKS_FOR_A_HUNG_PEER = 3;

  @GuardedBy("this")
  private final Map<Long, Long> hungUntilNanosByBlock = new HashMap<>();

  @GuardedBy("this")
  private int timeOutsInARow;

  @GuardedBy("this")
  private final Deque<Idle> idle = new ArrayDeque<>();

  @GuardedBy("this")
  private long downUntilNanos;

  @GuardedBy("this")
  private long slowUntilNanos;

  @GuardedBy("this")
  private long stockUntilNanos;

  private final DaemonClock clock;

  PeerState(DaemonClock clock) {
    this.clock = clock;
  }

  synchronized Optional<PeerConnection> takeIdle() {
    closeExpired();
    return Optional.ofNullable(idle.pollFirst()).map(Idle::connection);
  }

  /** For a connection on which the peer has just answered. */
  synchronized void keepIdle(PeerConnection connection) {
    timeOutsInARow = 0;
    idle.addFirst(new Idle(connection, clock.nanos() + IDLE_KEPT.toNanos()));
    if (idle.size() > MAX_IDLE_CONNECTIONS) {
      idle.removeLast().connection().close();
    }
  }

  synchronized void closeExpired() {
    while (!idle.isEmpty() && !isAhead(idle.getLast().expiryNanos())) {
      idle.removeLast().connection().close();
    }
  }

  synchronized void closeAll() {
    idle.forEach(entry -> entry.connection().close());
    idle.clear();
  }

  /** A refused connection costs little and is soon tried again; a time-out is not. */
  synchronized void failedAfter(long waitedNanos) {
    downUntilNanos = clock.nanos() + PENALTY_FACTOR * waitedNanos;
  }

  synchronized void timedOutAfter(long blockId, long waitedNanos) {
    hungUntilNanosByBlock.values().removeIf(untilNanos -> !isAhead(untilNanos));
    boolean another =
        hungUntilNanosByBlock.put(blockId, clock.nanos() + PENALTY_FACTOR * waitedNanos) == null;
    answeredSlowlyAfter(waitedNanos);
    if (another && ++timeOutsInARow >= BLOCKS_FOR_A_HUNG_PEER) {
      failedAfter(waitedNanos);
    }
  }

  synchronized void answeredSlowlyAfter(long waitedNanos) {
    slowUntilNanos = clock.nanos() + PENALTY_FACTOR * waitedNanos;
  }

  synchronized void provedStock() {
    stockUntilNanos = clock.nanos() + STOCK_REMEMBERED.toNanos();
  }

  synchronized void forgive() {
    downUntilNanos = clock.nanos();
    stockUntilNanos = downUntilNanos;
    hungUntilNanosByBlock.clear();
  }

  synchronized boolean isDownFor(long blockId) {
    Long hungUntilNanos = hungUntilNanosByBlock.get(blockId);
    return isAhead(downUntilNanos) || (hungUntilNanos != null && isAhead(hungUntilNanos));
  }

  synchronized boolean isSlow() {
    return isAhead(slowUntilNanos);
  }

  synchronized boolean isStock() {
    return isAhead(stockUntilNanos);
  }

  synchronized boolean isWorthRemembering() {
    return !idle.isEmpty() || isAhead(downUntilNanos) || isSlow() || isStock();
  }

  private boolean isAhead(long timeNanos) {
    return timeNanos > clock.nanos();
  }

  private record Idle(PeerConnection connection, long expiryNanos) {}
}
