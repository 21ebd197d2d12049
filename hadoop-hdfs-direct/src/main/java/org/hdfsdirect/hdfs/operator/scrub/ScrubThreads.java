package org.hdfsdirect.hdfs.operator.scrub;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;

/** The threads of a DataNode's scrubs. */
final class ScrubThreads {
  private static final int MAX_VOLUMES_AT_ONCE = 64;
  private static final int MAX_VOLUMES_QUEUED = 4096;
  private static final Duration STOP_WAIT = Duration.ofSeconds(5);

  private ScrubThreads() {}

  static ExecutorService newPool() {
    return DaemonThreads.pool("scrub", MAX_VOLUMES_AT_ONCE, MAX_VOLUMES_QUEUED);
  }

  /** Never interrupts: that would close the files of a replica that is being healed. */
  static void stop(ExecutorService threads) {
    threads.shutdown();
    try {
      threads.awaitTermination(STOP_WAIT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
