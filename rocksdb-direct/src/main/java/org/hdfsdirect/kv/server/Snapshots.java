package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.impl.FileListSnapshotInfo;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.store.Store;
import org.jspecify.annotations.Nullable;

/** Flushes the store as the log grows, off the applying thread, and says how much log may go. */
final class Snapshots {
  /**
   * Ratis keeps an object in memory for each entry, so small ones count for more than their size.
   */
  private static final int ENTRY_OVERHEAD_BYTES = 256;

  private static final Duration RESTART_ALLOWANCE = Duration.ofSeconds(10);

  /** Each flush leaves a small table, so a run of repairs shares one. */
  private static final Duration BETWEEN_REPAIR_FLUSHES = Duration.ofSeconds(5);

  private final Store store;
  private final long intervalBytes;
  private final AtomicLong appliedBytes = new AtomicLong();
  private final AtomicLong purgeableIndex = new AtomicLong(Position.START.index());
  private volatile Position latest;
  private long exportStartNanos = System.nanoTime();
  private long holdLogUntilNanos = System.nanoTime();
  private long nextRepairFlushNanos = System.nanoTime();

  Snapshots(Store store, long intervalBytes) {
    this.store = store;
    this.intervalBytes = intervalBytes;
    latest = store.applied();
  }

  /** Tells whether a snapshot is due. */
  boolean countEntry(int entryBytes) {
    return appliedBytes.addAndGet(ENTRY_OVERHEAD_BYTES + entryBytes) >= intervalBytes;
  }

  void takeIfDue() throws IOException {
    holdLogIfExporting();
    if (appliedBytes.get() >= intervalBytes) {
      take();
    } else if (store.hasUnflushedRepairs() && System.nanoTime() - nextRepairFlushNanos >= 0) {
      // Ratis is not told, so that repairs do not shorten the log that peers catch up from.
      store.snapshot();
      nextRepairFlushNanos = System.nanoTime() + BETWEEN_REPAIR_FLUSHES.toNanos();
    }
  }

  /** The log lags one snapshot, and stays while a peer fetches one, so that peers can catch up. */
  synchronized void take() throws IOException {
    long previousIndex = latest.index();
    long countedBytes = appliedBytes.get();
    latest = store.snapshot();
    appliedBytes.addAndGet(-countedBytes);
    holdLogIfExporting();
    if (System.nanoTime() - holdLogUntilNanos >= 0) {
      purgeableIndex.set(previousIndex);
    }
  }

  /** Gives each index once, and otherwise the index before the first entry. */
  long takePurgeableIndex() {
    return purgeableIndex.getAndSet(Position.START.index());
  }

  /** A peer needs the log after its snapshot, and about as long again to catch up with it. */
  private synchronized void holdLogIfExporting() throws IOException {
    long nowNanos = System.nanoTime();
    if (store.exports().wereUsed()) {
      holdLogUntilNanos = nowNanos + (nowNanos - exportStartNanos) + RESTART_ALLOWANCE.toNanos();
    } else {
      exportStartNanos = nowNanos;
    }
  }

  @Nullable SnapshotInfo latest() {
    Position position = latest;
    return position.equals(Position.START)
        ? null
        : new FileListSnapshotInfo(List.of(), position.term(), position.index());
  }
}
