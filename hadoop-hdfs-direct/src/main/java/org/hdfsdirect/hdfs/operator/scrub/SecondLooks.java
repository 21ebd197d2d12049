package org.hdfsdirect.hdfs.operator.scrub;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * The comparisons that are worth making again in a moment, because a peer was busy healing its
 * copy. Not thread-safe.
 */
final class SecondLooks {
  private static final int MAX_WAITING = 4096;
  private static final Duration PAUSE = Duration.ofSeconds(2);

  private final LongSupplier nanoClock;
  private final Queue<Look> waiting = new ArrayDeque<>();

  /** A replica, and what the first look found. */
  record Look(ReplicaId replica, Agreement found, long dueNanos) {}

  SecondLooks(LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
  }

  void consider(ReplicaId replica, Agreement found) {
    if ((found == Agreement.UNCOMPARED || found == Agreement.DISAGREES)
        && waiting.size() < MAX_WAITING) {
      waiting.add(new Look(replica, found, nanoClock.getAsLong() + PAUSE.toNanos()));
    }
  }

  Optional<Look> takeDue() {
    Look next = waiting.peek();
    return next != null && nanoClock.getAsLong() - next.dueNanos >= 0
        ? Optional.of(waiting.remove())
        : Optional.empty();
  }

  boolean isEmpty() {
    return waiting.isEmpty();
  }
}
