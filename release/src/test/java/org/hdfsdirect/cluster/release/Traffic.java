package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.hadoop.fs.FileSystem;

/** One client that writes new files and another that reads them, until either fails once. */
final class Traffic implements AutoCloseable {
  private static final int FILE_BYTES = 200_000;
  private static final Duration PAUSE = Duration.ofMillis(50);

  private final List<Sample> written = new CopyOnWriteArrayList<>();
  private final AtomicInteger reads = new AtomicInteger();
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(2);
  private final AtomicReference<Throwable> failure = new AtomicReference<>();

  private interface Request {
    void make() throws IOException;
  }

  Traffic(FileSystem fileSystem) throws IOException {
    Request write =
        () -> written.add(new Sample("/traffic/" + written.size(), FILE_BYTES).writeTo(fileSystem));
    write.make();
    repeat(write);
    Random random = new Random(1);
    repeat(
        () -> {
          written.get(random.nextInt(written.size())).assertWholeIn(fileSystem);
          reads.incrementAndGet();
        });
  }

  /** Waits for a read and a write that both began after this call. */
  void assertFlows(String when) {
    int writesBefore = written.size();
    int readsBefore = reads.get();
    await(when)
        .atMost(Duration.ofMinutes(2))
        .until(
            () ->
                failure.get() != null
                    || (written.size() > writesBefore + 1 && reads.get() > readsBefore + 1));
    assertNoFailure(when);
  }

  List<Sample> written() {
    return written;
  }

  @Override
  public void close() throws InterruptedException {
    threads.shutdown();
    assertThat(threads.awaitTermination(2, TimeUnit.MINUTES)).isTrue();
    assertNoFailure("at the end");
  }

  private void assertNoFailure(String when) {
    if (failure.get() != null) {
      throw new AssertionError("a request failed " + when, failure.get());
    }
  }

  private void repeat(Request request) {
    Runnable once =
        () -> {
          try {
            request.make();
          } catch (IOException | RuntimeException | AssertionError e) {
            failure.compareAndSet(null, e);
          }
        };
    threads.scheduleWithFixedDelay(once, 0, PAUSE.toMillis(), TimeUnit.MILLISECONDS);
  }
}
