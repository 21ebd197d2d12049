package org.hdfsdirect.hdfs.support.threads;

import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.slf4j.Logger;

/** Logs one line in a while about a failure that may repeat many times a second. */
public final class FailureLog {
  private static final Duration PAUSE = Duration.ofMinutes(5);

  private final Consumer<String> log;
  private final LongSupplier clockNanos;
  private long quietUntilNanos;
  private long unlogged;

  public FailureLog(Logger log) {
    this(log::warn, System::nanoTime);
  }

  FailureLog(Consumer<String> log, LongSupplier clockNanos) {
    this.log = log;
    this.clockNanos = clockNanos;
    quietUntilNanos = clockNanos.getAsLong();
  }

  /** The first failure is logged at once. A later line says how many were left out before it. */
  public synchronized void failed(String what, Throwable failure) {
    long nowNanos = clockNanos.getAsLong();
    if (nowNanos - quietUntilNanos < 0) {
      unlogged++;
      return;
    }
    StackTraceElement[] trace = failure.getStackTrace();
    log.accept(
        what
            + ": "
            + failure.toString().lines().findFirst().orElse("")
            + (failure instanceof IOException || trace.length == 0 ? "" : " at " + trace[0])
            + (unlogged == 0 ? "" : " (" + unlogged + " more failures since the last such line)"));
    quietUntilNanos = nowNanos + PAUSE.toNanos();
    unlogged = 0;
  }
}
