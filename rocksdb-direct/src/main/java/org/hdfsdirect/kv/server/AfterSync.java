package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;

/**
 * A future that does its work when it is waited for. Ratis has no callback between syncing its log
 * and acknowledging it, but that is just where it waits for the state machine's future.
 */
final class AfterSync extends CompletableFuture<Void> {
  interface Work {
    void run() throws IOException;
  }

  private final Work work;

  AfterSync(Work work) {
    this.work = work;
  }

  @Override
  public Void get() throws InterruptedException, ExecutionException {
    try {
      work.run();
      complete(null);
    } catch (IOException e) {
      completeExceptionally(e);
    }
    return super.get();
  }
}
