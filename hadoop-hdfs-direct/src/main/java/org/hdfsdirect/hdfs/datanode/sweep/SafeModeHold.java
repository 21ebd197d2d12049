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

  private static final Duration BETWEEN_ANSWERS = Duration.ofSeconds(1);

  private final LongSupplier clockNanos;
  private volatile long heldUntilNanos;
  private volatile long askNanos;
  private volatile boolean over;

  SafeModeHold(LongSupplier clockNanos) {
    this.clockNanos = clockNanos;
    askNanos = clockNanos.getAsLong();
    heldUntilNanos = clockNanos.getAsLong() + FIRST_ANSWER.toNanos();
  }

  void heard(boolean inSafeMode) {
    heldUntilNanos = clockNanos.getAsLong() + NEXT_ANSWER.toNanos();
    askNanos = clockNanos.getAsLong() + BETWEEN_ANSWERS.toNanos();
    over = !inSafeMode;
  }

  /** False once the NameNode has left safe mode, and for a while after each question. */
  boolean takeTurnToAsk() {
    boolean turn = !over && clockNanos.getAsLong() - askNanos >= 0;
    askNanos = turn ? clockNanos.getAsLong() + NEXT_ANSWER.toNanos() : askNanos;
    return turn;
  }

  boolean letsReportsPass(boolean blockReportSent) {
    return over || (blockReportSent && clockNanos.getAsLong() - heldUntilNanos >= 0);
  }
}
