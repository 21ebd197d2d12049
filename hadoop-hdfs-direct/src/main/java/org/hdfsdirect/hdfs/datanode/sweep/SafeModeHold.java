package org.hdfsdirect.hdfs.datanode.sweep;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Holds reports back from a NameNode that is starting. A replica that is marked before its block is
 * counted keeps it in safe mode, which stock, having forgotten the mark, would leave.
 *
 * <p>Asking about safe mode takes a connection of our own. If that fails or hangs, the hold ends by
 * itself, once the NameNode has counted this DataNode's replicas. It lasts for one registration.
 */
final class SafeModeHold {
  private static final Duration FIRST_ANSWER = Duration.ofSeconds(3);
  private static final Duration NEXT_ANSWER = Duration.ofSeconds(30);

  private final LongSupplier clockNanos;
  private volatile long heldUntilNanos;
  private volatile boolean over;

  SafeModeHold(LongSupplier clockNanos) {
    this.clockNanos = clockNanos;
    heldUntilNanos = clockNanos.getAsLong() + FIRST_ANSWER.toNanos();
  }

  void heard(boolean inSafeMode) {
    heldUntilNanos = clockNanos.getAsLong() + NEXT_ANSWER.toNanos();
    over = !inSafeMode;
  }

  /** Whether the NameNode has left safe mode, so that there is nothing more to ask. */
  boolean isOver() {
    return over;
  }

  boolean letsReportsPass(boolean blockReportSent) {
    return over || (blockReportSent && clockNanos.getAsLong() - heldUntilNanos >= 0);
  }
}
