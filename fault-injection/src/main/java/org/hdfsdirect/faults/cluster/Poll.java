package org.hdfsdirect.faults.cluster;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;

/** Waits for a condition, with a deadline. */
public final class Poll {
  private static final Duration INTERVAL = Duration.ofMillis(100);

  private Poll() {}

  /** An exception ends the wait at once. */
  public interface Condition {
    boolean holds() throws IOException;
  }

  /** Whether the condition came to hold within the limit. */
  public static boolean within(Duration limit, Condition condition) throws IOException {
    long startNanos = System.nanoTime();
    while (!condition.holds()) {
      if (System.nanoTime() - startNanos > limit.toNanos()) {
        return false;
      }
      pause(INTERVAL);
    }
    return true;
  }

  public static void until(String what, Duration limit, Condition condition) throws IOException {
    if (!within(limit, condition)) {
      throw new IOException("waited " + limit.toSeconds() + " s in vain for " + what);
    }
  }

  public static void pause(Duration duration) throws InterruptedIOException {
    try {
      Thread.sleep(duration.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }
}
