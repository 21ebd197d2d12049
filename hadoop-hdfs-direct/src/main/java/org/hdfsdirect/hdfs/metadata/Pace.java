package org.hdfsdirect.hdfs.metadata;

import java.io.InterruptedIOException;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;

/** Holds a reader to a rate. */
@FunctionalInterface
public interface Pace {
  /** Call after each read, holding no lock that the daemon needs. Throws once the daemon stops. */
  void spend(long bytes) throws InterruptedIOException;

  static Pace unlimited() {
    return bytes -> {};
  }

  static Pace limitedTo(long bytesPerSecond) {
    DataTransferThrottler throttler = new DataTransferThrottler(bytesPerSecond);
    return bytes -> {
      throttler.throttle(bytes);
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("The check was stopped");
      }
    };
  }
}
