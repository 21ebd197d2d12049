package org.hdfsdirect.kv.server;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.KvBackupFile;
import org.hdfsdirect.kv.log.Promise;
import org.hdfsdirect.kv.log.Witness;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.StoreCharter;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreEvents;
import org.hdfsdirect.kv.store.StoreSettings;

/**
 * Prepares the first replicas of a new store. A server on an empty directory takes itself for a
 * replica that has lost its disk, which is why this is a step of its own.
 */
public final class ReplicaSeeding {
  private static final int LOAD_BYTES = Limits.PAGE_BYTES;

  private ReplicaSeeding() {}

  public static void initialize(Path root, String id) throws IOException {
    Member.checkId(id);
    try (ReplicaDirectory directory = ReplicaDirectory.vacant(root)) {
      Store.create(directory.incomingStore());
      finish(directory, id, StoreFounding.NEW);
    }
  }

  /** Only replicas of the same backup will found a store together. Returns the count of pairs. */
  public static long restore(Path root, String id, KvBackupFile backup) throws IOException {
    Member.checkId(id);
    try (ReplicaDirectory directory = ReplicaDirectory.vacant(root)) {
      Path incoming = directory.incomingStore();
      try {
        KvBackupFile.Summary summary = load(incoming, backup);
        finish(directory, id, "backup " + summary.digest());
        return summary.pairs();
      } finally {
        Disk.deleteTree(incoming);
      }
    }
  }

  private static KvBackupFile.Summary load(Path directory, KvBackupFile backup) throws IOException {
    Store.create(directory);
    try (Store store =
        Store.open(directory, StoreSettings.DEFAULT, new StoreEvents() {}, new ReplicaMetrics())) {
      List<Pair> batch = new ArrayList<>();
      AtomicLong batchBytes = new AtomicLong();
      KvBackupFile.Summary summary =
          backup.read(
              pair -> {
                batch.add(pair);
                if (batchBytes.addAndGet(pair.encodedBytes()) >= LOAD_BYTES) {
                  store.writes().load(batch);
                  batch.clear();
                  batchBytes.set(0);
                }
              });
      store.writes().load(batch);
      store.snapshot();
      return summary;
    }
  }

  /**
   * The identity comes first and the promise last, so one without the other is an unfinished run.
   */
  private static void finish(ReplicaDirectory directory, String id, String origin)
      throws IOException {
    directory.record(new StoreCharter(null, origin, List.of()));
    Disk.rename(directory.incomingStore(), directory.store());
    new Witness(
            directory.raft(), new Promise(id, 0, ""), Position.START.index(), new ReplicaMetrics())
        .close();
  }
}
