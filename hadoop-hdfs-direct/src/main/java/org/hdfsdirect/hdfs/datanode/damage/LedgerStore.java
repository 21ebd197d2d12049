package org.hdfsdirect.hdfs.datanode.damage;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;

/** Keeps the ledger on the volumes, so that it outlives a crash. */
public final class LedgerStore implements VolumeSaves.Book {
  /** The first change is saved at once. Those that follow it share a sync. */
  public static final Duration SAVE_PAUSE = Duration.ofSeconds(1);

  private final DamageLedger ledger;
  private final Map<String, LedgerFile> loaded = new ConcurrentHashMap<>();

  public LedgerStore(DamageLedger ledger) {
    this.ledger = ledger;
  }

  /** Until then, a report would leave out what the volume's file lists. */
  public boolean hasLoaded(FsVolumeSpi volume) {
    return loaded.containsKey(volume.getStorageID());
  }

  @Override
  public boolean isUnsaved(FsVolumeSpi volume) {
    LedgerFile file = loaded.get(volume.getStorageID());
    return file == null || file.needsRewriting() || ledger.isUnsaved(volume.getStorageID());
  }

  @Override
  public long save(FsVolumeSpi volume, boolean closing) throws IOException {
    String storageId = volume.getStorageID();
    LedgerFile file = loaded.get(storageId);
    if (file == null) {
      file = new LedgerFile(Path.of(volume.getBaseURI()), storageId);
      file.load().forEach(saved -> ledger.restore(storageId, saved));
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException();
      }
      loaded.put(storageId, file);
    }
    // Or older news could overtake newer, when the DataNode stops.
    synchronized (file) {
      return isUnsaved(volume) || file.hasLog()
          ? file.save(ledger.takeNews(storageId), closing)
          : 0;
    }
  }

  @Override
  public void keepOnly(Set<String> storageIds) {
    loaded.keySet().retainAll(storageIds);
  }
}
