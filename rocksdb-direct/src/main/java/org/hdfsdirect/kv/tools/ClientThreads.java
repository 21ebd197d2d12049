package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;

/** Clients that work at once, each on a thread of its own. */
final class ClientThreads implements AutoCloseable {
  /** What one client does. */
  interface Work {
    void run(SplittableRandom random) throws IOException;
  }

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final SplittableRandom seeds;

  ClientThreads(SplittableRandom seeds) {
    this.seeds = seeds;
  }

  void runOnce(int clients, Work work) throws IOException {
    List<Callable<Boolean>> tasks =
        Stream.generate(seeds::split)
            .limit(clients)
            .<Callable<Boolean>>map(
                random ->
                    () -> {
                      work.run(random);
                      return true;
                    })
            .toList();
    try {
      for (Future<Boolean> task : threads.invokeAll(tasks)) {
        task.get();
      }
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException("the load failed: " + e, e);
    }
  }

  /** Returns how often the work was done. */
  long repeat(int clients, Duration time, Work work) throws IOException {
    long endNanos = System.nanoTime() + time.toNanos();
    LongAdder done = new LongAdder();
    runOnce(
        clients,
        random -> {
          while (endNanos - System.nanoTime() > 0) {
            work.run(random);
            done.increment();
          }
        });
    return done.sum();
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}
