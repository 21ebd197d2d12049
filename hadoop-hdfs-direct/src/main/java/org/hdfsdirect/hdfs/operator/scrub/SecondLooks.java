package org.hdfsdirect.hdfs.operator.scrub;

import java.time.Duration;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.LongSupplier;
import org.hdfsdirect.hdfs.datanode.compare.ComparisonResult;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * The comparisons that are worth making again in a moment, because a peer was busy healing or
 * correcting its copy. Not thread-safe.
 */
final class SecondLooks {
  private static final int MAX_WAITING = 4096;
  private static final Duration FIRST_PAUSE = Duration.ofSeconds(2);

  /** With the pause doubled each time, a peer has about a minute to correct its block. */
  private static final int LOOKS_FOR_A_CORRECTION = 5;

  /** A peer has 14 seconds to heal the copy that would break a tie. */
  private static final int LOOKS_FOR_A_DECIDING_VOTE = 3;

  private final LongSupplier nanoClock;
  private final Queue<Look> waiting =
      new PriorityQueue<>((one, other) -> Long.signum(one.dueNanos - other.dueNanos));

  /** A replica, and what the looks before found. */
  record Look(ReplicaId replica, ComparisonResult found, int looksSoFar, long dueNanos) {}

  SecondLooks(LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
  }

  void consider(ReplicaId replica, ComparisonResult found, int looksSoFar) {
    int allowed =
        switch (found.agreement()) {
          case NOT_DUE, AGREES -> 0;
          case UNCOMPARED, DISAGREES -> 1;
          case UNDECIDED -> LOOKS_FOR_A_DECIDING_VOTE;
          case AWAITS_PEER -> LOOKS_FOR_A_CORRECTION;
        };
    if (looksSoFar < allowed && waiting.size() < MAX_WAITING) {
      waiting.add(
          new Look(
              replica,
              found,
              looksSoFar,
              nanoClock.getAsLong() + (FIRST_PAUSE.toNanos() << looksSoFar)));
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
