package org.hdfsdirect.hdfs.support.threads;

import java.time.Duration;
import java.util.function.LongSupplier;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;

/** A rate that several spenders share, first come first served. It makes nobody wait by itself. */
public final class Budget {
  /** What was left unspent for this long can be made up for, since work starts on a timer. */
  private static final Duration BURST = Duration.ofMillis(250);

  private final LongSupplier unitsPerSecond;

  @GuardedBy("this")
  private long paidUntilNanos;

  public Budget(long unitsPerSecond) {
    this(() -> unitsPerSecond);
  }

  /** For a rate that may change. */
  public Budget(LongSupplier unitsPerSecond) {
    this.unitsPerSecond = unitsPerSecond;
  }

  /** Returns the time until which the spender must rest. */
  public synchronized long spend(long units, long nowNanos) {
    double nanosPerUnit = 1e9 / unitsPerSecond.getAsLong();
    paidUntilNanos =
        Math.max(paidUntilNanos, nowNanos - BURST.toNanos()) + (long) (units * nanosPerUnit);
    return paidUntilNanos;
  }
}
