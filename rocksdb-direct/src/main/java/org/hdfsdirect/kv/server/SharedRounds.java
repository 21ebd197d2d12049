package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.hdfsdirect.kv.io.Worker;
import org.jspecify.annotations.Nullable;

/** Runs a question on behalf of all who wait. Each gets the answer of a round that began later. */
final class SharedRounds implements AutoCloseable {
  /** One round. */
  interface Question {
    long ask() throws IOException;
  }

  private final Worker worker;
  private @Nullable CompletableFuture<Long> next;

  SharedRounds(String name) {
    worker = new Worker(name);
  }

  void start(Question question) {
    worker.start(
        () -> {
          CompletableFuture<Long> round = take();
          if (round != null) {
            try {
              round.complete(question.ask());
            } catch (IOException | RuntimeException e) {
              round.completeExceptionally(e);
            }
          }
          return Duration.ofMinutes(1);
        });
  }

  synchronized CompletableFuture<Long> join() {
    if (worker.isStopping()) {
      return CompletableFuture.failedFuture(new IOException("the replica is stopping"));
    }
    if (next == null) {
      next = new CompletableFuture<>();
      worker.wake();
    }
    return next;
  }

  @Override
  public void close() {
    worker.close();
    CompletableFuture<Long> left = take();
    if (left != null) {
      left.completeExceptionally(new IOException("the replica is stopping"));
    }
  }

  private synchronized @Nullable CompletableFuture<Long> take() {
    CompletableFuture<Long> round = next;
    next = null;
    return round;
  }
}
