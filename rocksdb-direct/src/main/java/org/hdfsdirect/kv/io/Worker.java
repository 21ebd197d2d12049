package org.hdfsdirect.kv.io;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.thirdparty.com.google.common.util.concurrent.Uninterruptibles;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A thread that runs one job when woken, and otherwise at an interval. It is never interrupted,
 * because an interrupt closes whichever file channel the job is using.
 */
public final class Worker implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Worker.class);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(1);

  /** One round of work. */
  public interface Job {
    /** Returns how long to wait before the next round. */
    Duration run() throws IOException;
  }

  private final String name;
  private volatile @Nullable Thread thread;
  private volatile boolean stopping;
  private boolean woken;

  public Worker(String name) {
    this.name = name;
  }

  public void start(Job job) {
    Thread started = new Thread(() -> repeat(job), name);
    started.setDaemon(true);
    thread = started;
    started.start();
  }

  public synchronized void wake() {
    woken = true;
    notifyAll();
  }

  public boolean isStopping() {
    return stopping;
  }

  /** For the job itself: waits this long, or until it is woken or stopped. */
  public synchronized void pause(Duration duration) {
    long deadlineNanos = System.nanoTime() + duration.toNanos();
    try {
      while (!woken && !stopping && deadlineNanos - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadlineNanos - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      stopping = true;
    }
    woken = false;
  }

  /** Asks the job to end, without waiting for it. */
  public void stop() {
    stopping = true;
    wake();
  }

  @Override
  public void close() {
    stop();
    Thread running = thread;
    if (running != null) {
      Uninterruptibles.joinUninterruptibly(running);
    }
  }

  private void repeat(Job job) {
    while (!stopping) {
      try {
        pause(job.run());
      } catch (IOException | RuntimeException e) {
        if (!stopping) {
          LOG.warn("{} failed and will try again", name, e);
          pause(PAUSE_AFTER_FAILURE);
        }
      }
    }
  }
}
