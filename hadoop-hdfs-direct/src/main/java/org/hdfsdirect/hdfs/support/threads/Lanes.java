package org.hdfsdirect.hdfs.support.threads;

import java.io.Closeable;
import java.time.Duration;

/**
 * Runs background work in lanes, one for each disk or NameNode, so that one that hangs holds up no
 * other. A failure is logged and ends nothing.
 */
public interface Lanes {
  /**
   * Does not wait. Does nothing if the lane is busy or closed, so callers ask again for as long as
   * work is left.
   *
   * @param key tells apart the lanes of one name
   */
  void start(String name, Object key, DaemonThreads.Step work);

  /** All such steps share one thread, so they must wait for no disk and no network. */
  Closeable repeat(Duration pause, DaemonThreads.Step step);
}
