package org.hdfsdirect.kv.io;

import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Tells a full disk from other failures, and when it is worth trying again. Only a failure makes a
 * disk count as full, since the free space that a file system reports can be wrong both ways.
 */
public final class DiskRoom {
  static final long LEAST_BYTES = 4 << 20;

  /** The room that was too little for one flush may do for the next. */
  static final Duration RETRY_INTERVAL = Duration.ofSeconds(10);

  private final LongSupplier freeBytes;
  private final LongSupplier clockNanos;
  private boolean full;
  private long freeWhenFullBytes;
  private long fullNanos;

  public DiskRoom(LongSupplier freeBytes, LongSupplier clockNanos) {
    this.freeBytes = freeBytes;
    this.clockNanos = clockNanos;
  }

  /** Java gives no error number, only the C library's text for it. */
  public static boolean isLackOfRoom(@Nullable String failure) {
    return failure != null
        && (failure.contains("No space left") || failure.contains("quota exceeded"));
  }

  public synchronized void noteFailure(@Nullable String failure) {
    long free = freeBytes.getAsLong();
    if (isLackOfRoom(failure) || free == 0) {
      full = true;
      freeWhenFullBytes = free;
      fullNanos = clockNanos.getAsLong();
    }
  }

  public synchronized boolean isFull() {
    if (full) {
      boolean due = clockNanos.getAsLong() - fullNanos >= RETRY_INTERVAL.toNanos();
      full = freeBytes.getAsLong() < LEAST_BYTES + (due ? 0 : freeWhenFullBytes);
    }
    return full;
  }
}
