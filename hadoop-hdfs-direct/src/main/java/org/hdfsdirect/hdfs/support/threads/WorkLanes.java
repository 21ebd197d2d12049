package org.hdfsdirect.hdfs.support.threads;

import java.io.Closeable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;

/** Lanes on real threads. A lane has one thread at most, and none while it is idle. */
public final class WorkLanes implements Lanes, Closeable {
  private final ExecutorService threads = DaemonThreads.elasticPool("idle");
  private final ScheduledExecutorService timer = DaemonThreads.timer("timer");
  private final Map<String, FailureLog> failures = new ConcurrentHashMap<>();
  private final Set<Object> busy = ConcurrentHashMap.newKeySet();

  @Override
  public void start(String name, Object key, DaemonThreads.Step work) {
    Object lane = List.of(name, key);
    if (!busy.add(lane)) {
      return;
    }
    try {
      threads.execute(
          () -> {
            Thread.currentThread().setName(DaemonThreads.PREFIX + name);
            try {
              logged(name, work).run();
            } finally {
              busy.remove(lane);
            }
          });
    } catch (RejectedExecutionException | OutOfMemoryError noThread) {
      busy.remove(lane);
    }
  }

  @Override
  public Closeable repeat(Duration pause, DaemonThreads.Step step) {
    Future<?> repeated =
        timer.scheduleWithFixedDelay(
            logged("timer", step), pause.toNanos(), pause.toNanos(), TimeUnit.NANOSECONDS);
    return () -> repeated.cancel(false);
  }

  /** Lets the work that was started end, but waits only a few seconds for it. */
  public void finish() {
    timer.shutdownNow();
    threads.shutdown();
    DaemonThreads.awaitEnd(threads);
  }

  @Override
  public void close() {
    threads.shutdownNow();
    finish();
  }

  private Runnable logged(String name, DaemonThreads.Step step) {
    FailureLog log =
        failures.computeIfAbsent(
            name, any -> new FailureLog(LoggerFactory.getLogger(WorkLanes.class)));
    return DaemonThreads.logged(name, step, threads, log);
  }
}
