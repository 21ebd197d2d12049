package org.hdfsdirect.hdfs.support.threads;

import java.io.Closeable;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import org.slf4j.LoggerFactory;

/**
 * Runs background work in lanes, one for each disk or NameNode, so that one that hangs holds up no
 * other. A lane has one thread at most, and none while it is idle.
 */
public final class WorkLanes implements Closeable {
  private final String name;
  private final ExecutorService threads;
  private final FailureLog failures = new FailureLog(LoggerFactory.getLogger(WorkLanes.class));
  private final Set<Object> busy = ConcurrentHashMap.newKeySet();

  public WorkLanes(String name) {
    this.name = name;
    threads = DaemonThreads.elasticPool(name);
  }

  /**
   * Does nothing if the lane is busy or closed, so callers ask again for as long as work is left.
   */
  public void start(Object lane, DaemonThreads.Step work) {
    if (!busy.add(lane)) {
      return;
    }
    try {
      threads.execute(
          () -> {
            try {
              DaemonThreads.logged(name, work, threads, failures).run();
            } finally {
              busy.remove(lane);
            }
          });
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      busy.remove(lane);
    }
  }

  @Override
  public void close() {
    DaemonThreads.stop(threads);
  }
}
