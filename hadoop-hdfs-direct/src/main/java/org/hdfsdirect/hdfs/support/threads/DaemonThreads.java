package org.hdfsdirect.hdfs.support.threads;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes named daemon threads. */
public final class DaemonThreads {
  private static final Logger LOG = LoggerFactory.getLogger(DaemonThreads.class);
  static final String PREFIX = "DIRECT ";
  private static final Duration IDLE = Duration.ofSeconds(5);
  private static final Duration STOP_WAIT = Duration.ofSeconds(5);

  private DaemonThreads() {}

  /** A pool that refuses work beyond its queue, and has no threads while idle. */
  public static ExecutorService pool(String name, int threads, int maxQueued) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            threads,
            threads,
            IDLE.toSeconds(),
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(maxQueued),
            named(name));
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }

  /** A pool that starts a thread for each task that finds none idle. */
  static ExecutorService elasticPool(String name) {
    return new ThreadPoolExecutor(
        0,
        Integer.MAX_VALUE,
        IDLE.toSeconds(),
        TimeUnit.SECONDS,
        new SynchronousQueue<>(),
        named(name));
  }

  static ScheduledExecutorService timer(String name) {
    return Executors.newSingleThreadScheduledExecutor(named(name));
  }

  /** Runs a step once, after a pause, on a thread that then ends. */
  @SuppressWarnings("FutureReturnValueIgnored") // The task catches its own failures.
  public static Closeable later(String name, Duration pause, Step step) {
    ScheduledExecutorService thread = timer(name);
    thread.schedule(
        logged(name, step, thread, new FailureLog(LOG)), pause.toNanos(), TimeUnit.NANOSECONDS);
    thread.shutdown();
    return thread::shutdownNow;
  }

  static Runnable logged(String name, Step step, ExecutorService threads, FailureLog failures) {
    return () -> {
      try {
        step.run();
      } catch (InterruptedException stopping) {
        Thread.currentThread().interrupt();
      } catch (IOException | RuntimeException | OutOfMemoryError failure) {
        if (!threads.isShutdown()) {
          failures.failed("The " + name + " thread failed, and will go on", failure);
          LOG.debug("The {} thread failed", name, failure);
        }
      }
    };
  }

  static void awaitEnd(ExecutorService thread) {
    try {
      thread.awaitTermination(STOP_WAIT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static ThreadFactory named(String name) {
    // Not the caller's group: a DataNode counts and interrupts the threads in its xceivers' group.
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    return task -> {
      Thread thread = new Thread(group, task, PREFIX + name);
      thread.setDaemon(true);
      return thread;
    };
  }

  /** One round of background work. */
  public interface Step {
    void run() throws IOException, InterruptedException;
  }
}
