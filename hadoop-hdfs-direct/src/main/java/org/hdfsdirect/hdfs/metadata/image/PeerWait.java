package org.hdfsdirect.hdfs.metadata.image;

import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A starting NameNode's patience with peers that may be starting too. */
public final class PeerWait {
  private static final Logger LOG = LoggerFactory.getLogger(PeerWait.class);
  private static final long FIRST_PAUSE_MILLIS = 250;
  private static final long LONGEST_PAUSE_MILLIS = 10_000;

  private final long deadlineNanos;
  private long pauseMillis = FIRST_PAUSE_MILLIS;

  public PeerWait(Duration limit) {
    deadlineNanos = System.nanoTime() + limit.toNanos();
  }

  /** Pauses before another try, or answers false once the time is up. */
  public boolean pause(String problem) throws InterruptedIOException {
    long leftMillis = TimeUnit.NANOSECONDS.toMillis(deadlineNanos - System.nanoTime());
    if (leftMillis <= 0) {
      return false;
    }
    LOG.warn("{}; waiting up to {} ms more for a peer that can help", problem, leftMillis);
    try {
      Thread.sleep(Math.min(pauseMillis, leftMillis));
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while waiting for a peer");
    }
    pauseMillis = Math.min(2 * pauseMillis, LONGEST_PAUSE_MILLIS);
    return true;
  }
}
