package org.hdfsdirect.hdfs.support.threads;

import java.io.InterruptedIOException;
import java.util.concurrent.TimeUnit;

/** All the time that a DataNode's repair knows, so that a test can own it. */
public interface DaemonClock {
  /** Counted from 1970 as of the process's start. It never goes back, and is never zero. */
  long nanos();

  void sleep(long nanos) throws InterruptedIOException;

  static DaemonClock system() {
    long origin = TimeUnit.MILLISECONDS.toNanos(System.currentTimeMillis()) - System.nanoTime();
    return new DaemonClock() {
      @Override
      public long nanos() {
        return origin + System.nanoTime();
      }

      @Override
      public void sleep(long nanos) throws InterruptedIOException {
        try {
          TimeUnit.NANOSECONDS.sleep(nanos);
        } catch (InterruptedException stopping) {
          Thread.currentThread().interrupt();
          throw new InterruptedIOException();
        }
      }
    };
  }
}
