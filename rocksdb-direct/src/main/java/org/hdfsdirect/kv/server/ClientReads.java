package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ThreadLocalRandom;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.store.FencedException;
import org.hdfsdirect.kv.store.Store;

/** A replica's answers to the three kinds of read, and to reads of a snapshot. */
final class ClientReads {
  /** Enough to keep a disk busy. Unlike a plain pool, it wakes few threads for a burst of reads. */
  private static final Executor READERS =
      new ForkJoinPool(
          Math.max(8, Runtime.getRuntime().availableProcessors()),
          ForkJoinPool.defaultForkJoinWorkerThreadFactory,
          null,
          true);

  private final Store store;
  private final ReadBarrier barrier;
  private final Patcher patcher;
  private final ReplicaMetrics metrics;

  ClientReads(Store store, ReadBarrier barrier, Patcher patcher, ReplicaMetrics metrics) {
    this.store = store;
    this.barrier = barrier;
    this.patcher = patcher;
    this.metrics = metrics;
  }

  CompletableFuture<RangePage> strong(KvProtocol.Read read) {
    return barrier
        .latestIndex()
        .thenApplyAsync(
            index -> {
              try {
                Optional<RangePage> leaders = barrier.askLeaderIfBehind(index, read);
                return leaders.isPresent()
                    ? leaders.get()
                    : after(new KvProtocol.ReadAt(read, index));
              } catch (IOException e) {
                throw new CompletionException(e);
              }
            },
            READERS);
  }

  RangePage after(KvProtocol.ReadAt at) throws IOException {
    barrier.await(at.point());
    return latest(at.read());
  }

  RangePage ofSnapshot(KvProtocol.ReadAt at) throws IOException {
    barrier.await(at.point());
    KeyRange range = at.read().range();
    try {
      return counted(store.read(range, (int) at.read().limitPairs(), at.point()));
    } catch (FencedException e) {
      IOException refusal = refusal(range, e);
      // Only one that all hold is worth a wait, to learn whether the keys are lost or just it.
      if (store.fenced().contains(range.start())
          && (at.point() >= 0 || patcher.isBeyondRepair(range.start()))) {
        throw refusal;
      }
      throw new Rejection(
          Rejection.Kind.SNAPSHOT_LOST,
          "a repair of the keys " + e.range() + " has invalidated the snapshot",
          null,
          List.of());
    }
  }

  /** Holds a snapshot on this replica alone. */
  long hold(KvProtocol.ReadAt at) throws IOException {
    barrier.await(at.point());
    for (KeyRange fenced : store.fenced().overlapping(at.read().range())) {
      if (!patcher.isBeyondRepair(fenced.start())) {
        throw new IOException("the keys " + fenced + " are damaged, and a patch is awaited");
      }
    }
    requireRoomForSnapshot();
    long id = ThreadLocalRandom.current().nextLong(Long.MIN_VALUE, Position.START.index());
    store.heldSnapshots().hold(id);
    return id;
  }

  void requireRoomForSnapshot() {
    if (store.heldSnapshots().isFull()) {
      throw new IllegalArgumentException(
          "the limit of " + Limits.HELD_SNAPSHOTS + " open snapshots has been reached");
    }
  }

  private RangePage latest(KvProtocol.Read read) throws IOException {
    try {
      return counted(store.read(read.range(), (int) read.limitPairs()));
    } catch (FencedException e) {
      throw refusal(read.range(), e);
    }
  }

  private RangePage counted(RangePage page) {
    metrics.increment(ReplicaMetric.READS);
    return page;
  }

  /** A client gives up once all replicas call a key damaged, so they wait until that is sure. */
  private IOException refusal(KeyRange range, FencedException fenced) {
    metrics.increment(ReplicaMetric.READS_REDIRECTED);
    return patcher.isBeyondRepair(range.start())
        ? new Rejection(
            Rejection.Kind.DAMAGED, String.valueOf(fenced.getMessage()), fenced.range(), List.of())
        : new IOException(fenced.getMessage() + ", and a patch is awaited", fenced);
  }
}
