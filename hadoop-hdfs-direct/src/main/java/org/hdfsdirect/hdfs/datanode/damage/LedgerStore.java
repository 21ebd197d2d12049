package org.hdfsdirect.hdfs.datanode.damage;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the ledger on the volumes, each on a thread of its own, so that it outlives a crash. */
public final class LedgerStore implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(LedgerStore.class);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(5);

  private final DamageLedger ledger;
  private final Replicas replicas;
  private final WorkLanes lanes = new WorkLanes("ledger");
  private final Map<String, LedgerFile> loaded = new ConcurrentHashMap<>();
  private final Set<String> failing = ConcurrentHashMap.newKeySet();

  public LedgerStore(DamageLedger ledger, Replicas replicas) {
    this.ledger = ledger;
    this.replicas = replicas;
  }

  /** Loads the volumes that are new, and saves those that have changed. Does not wait. */
  public void sync() throws IOException {
    Set<String> inService = new HashSet<>();
    replicas.forEachVolume(
        volume -> {
          inService.add(volume.getStorageID());
          sync(volume);
        });
    // The file of a volume that was taken out stays as it is, for the day that it comes back.
    loaded.keySet().retainAll(inService);
  }

  /** Does not wait. */
  void sync(FsVolumeSpi volume) {
    String storageId = volume.getStorageID();
    if (!loaded.containsKey(storageId) || ledger.isUnsaved(storageId)) {
      lanes.start(storageId, () -> loadAndSave(volume));
    }
  }

  /** Until then, a report would leave out what the volume's file lists. */
  public boolean hasLoaded(FsVolumeSpi volume) {
    return loaded.containsKey(volume.getStorageID());
  }

  @Override
  public void close() {
    lanes.close();
    loaded.forEach(this::save);
  }

  private void loadAndSave(FsVolumeSpi volume) throws InterruptedException {
    String storageId = volume.getStorageID();
    LedgerFile file = loaded.get(storageId);
    if (file == null) {
      file = new LedgerFile(Path.of(volume.getBaseURI()), storageId);
      file.load().forEach(saved -> ledger.restore(storageId, saved));
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      loaded.put(storageId, file);
    }
    if (!save(storageId, file)) {
      Thread.sleep(PAUSE_AFTER_FAILURE.toMillis());
    }
  }

  private boolean save(String storageId, LedgerFile file) {
    try {
      if (ledger.isUnsaved(storageId)) {
        file.save(ledger.takeForSaving(storageId));
      }
      failing.remove(storageId);
      return true;
    } catch (IOException failure) {
      ledger.markUnsaved(storageId);
      if (!Thread.currentThread().isInterrupted() && failing.add(storageId)) {
        LOG.warn(
            "Cannot save the list of damaged replicas on {}: {}", storageId, failure.toString());
      }
      return false;
    }
  }
}
