package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** How far the store has got in the log, for the reads that wait for it. */
final class AppliedProgress {
  private volatile long appliedIndex;
  private volatile long writtenIndex;
  private volatile boolean stopped;

  AppliedProgress(long appliedIndex) {
    this.appliedIndex = appliedIndex;
    this.writtenIndex = appliedIndex;
  }

  long appliedIndex() {
    return appliedIndex;
  }

  /** No entry after this one has changed a key. */
  long writtenIndex() {
    return writtenIndex;
  }

  boolean isStopped() {
    return stopped;
  }

  /** Comes before the write is visible, so that whoever has seen it is told to wait for it. */
  void beforeWrite(long index) {
    writtenIndex = index;
  }

  synchronized void advanceTo(long index) {
    appliedIndex = index;
    notifyAll();
  }

  synchronized void stop() {
    stopped = true;
    notifyAll();
  }

  /** Tells whether the store reached the index in time. Throws if it never will. */
  boolean await(long index, Duration timeout) throws IOException {
    return (!stopped && appliedIndex >= index) || waitFor(index, timeout);
  }

  private synchronized boolean waitFor(long index, Duration timeout) throws IOException {
    long deadlineNanos = System.nanoTime() + timeout.toNanos();
    try {
      while (!stopped && appliedIndex < index && deadlineNanos - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadlineNanos - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
    if (stopped) {
      throw new IOException("the replica is restarting");
    }
    return appliedIndex >= index;
  }
}
