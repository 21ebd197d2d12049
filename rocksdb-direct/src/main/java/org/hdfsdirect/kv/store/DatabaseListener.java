package org.hdfsdirect.kv.store;

import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.DiskRoom;
import org.hdfsdirect.kv.io.Worker;
import org.jspecify.annotations.Nullable;
import org.rocksdb.AbstractEventListener;
import org.rocksdb.CompactionJobInfo;
import org.rocksdb.FlushJobInfo;
import org.rocksdb.RocksDB;
import org.rocksdb.Status;
import org.rocksdb.TableFileCreationInfo;
import org.rocksdb.TableFileCreationReason;

/**
 * Hands RocksDB's events to another thread, since its own may hold the database's mutex.
 *
 * <p>Failures are taken from the jobs, because RocksJava throws on the reason that RocksDB gives to
 * {@code onBackgroundError} for a flush without a write-ahead log.
 */
final class DatabaseListener extends AbstractEventListener {
  private static final int MAX_PENDING_FAILURES = 64;

  private final Queue<RocksFailure> failures = new ArrayBlockingQueue<>(MAX_PENDING_FAILURES);
  private final CompletableFuture<String> writeFailure = new CompletableFuture<>();
  private final Worker keeper;
  private final ReplicaMetrics metrics;

  DatabaseListener(Worker keeper, ReplicaMetrics metrics) {
    super(
        EnabledEventCallback.ON_FLUSH_COMPLETED,
        EnabledEventCallback.ON_COMPACTION_COMPLETED,
        EnabledEventCallback.ON_TABLE_FILE_CREATED);
    this.keeper = keeper;
    this.metrics = metrics;
  }

  @Nullable RocksFailure nextFailure() {
    return failures.poll();
  }

  @Override
  public void onFlushCompleted(RocksDB database, FlushJobInfo flush) {
    keeper.wake();
  }

  /** RocksDB tries such a job again for ever, and whoever waits for it waits as long. */
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for the action.
  void onWriteFailure(Consumer<String> action) {
    writeFailure.thenAcceptAsync(action, task -> new Thread(task, "kv-write-failure").start());
  }

  Optional<String> writeFailure() {
    return Optional.ofNullable(writeFailure.getNow(null));
  }

  @Override
  @SuppressWarnings(
      "ReturnValueIgnored") // A failure that finds no room recurs with the next attempt.
  public void onCompactionCompleted(RocksDB database, CompactionJobInfo compaction) {
    Status status = compaction.status();
    if (status.getCode() == Status.Code.Ok) {
      metrics.increment(ReplicaMetric.COMPACTIONS);
    } else if (DiskRoom.isLackOfRoom(status.getState())) {
      writeFailure.complete(status.getState());
    } else if (status.getCode() == Status.Code.Corruption
        || status.getCode() == Status.Code.IOError) {
      failures.offer(RocksFailure.of(status));
    }
    keeper.wake();
  }

  @Override
  public void onTableFileCreated(TableFileCreationInfo table) {
    if (table.getReason() == TableFileCreationReason.FLUSH
        && table.getStatus().getCode() == Status.Code.IOError) {
      writeFailure.complete(String.valueOf(table.getStatus().getState()));
    }
  }
}
