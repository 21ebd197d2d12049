package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.LoggerFactory;

/**
 * Keeps our own files at the roots of the volumes. Each volume has a lane for that beside its
 * worker's, and no volume is held meanwhile, so a disk that hangs holds up only its own saves.
 */
public final class VolumeSaves {
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(5);

  private final FailureLog failures = new FailureLog(LoggerFactory.getLogger(VolumeSaves.class));
  private final Replicas replicas;
  private final RepairMetrics metrics;
  private final List<Shelf> shelves = new CopyOnWriteArrayList<>();

  /** One kind of file, of which each volume has its own. */
  public interface Book {
    /** Does no I/O. */
    boolean isUnsaved(FsVolumeSpi volume);

    /** Returns the bytes written. Unless {@code closing}, it is called only if there is news. */
    long save(FsVolumeSpi volume, boolean closing) throws IOException;

    /** The file of a volume that was taken out stays as it is, for the day that it comes back. */
    void keepOnly(Set<String> storageIds);
  }

  private record Shelf(Book book, Duration pause, Map<String, Long> nextNanosByVolume) {}

  public VolumeSaves(Replicas replicas, RepairMetrics metrics) {
    this.replicas = replicas;
    this.metrics = metrics;
  }

  /** News is saved at once, unless the last save of that file was less than the pause ago. */
  public void add(Book book, Duration pause) {
    shelves.add(new Shelf(book, pause, new ConcurrentHashMap<>()));
  }

  /** Does not wait. */
  public void start(Lanes lanes, boolean closing) throws IOException {
    List<FsVolumeSpi> volumes = replicas.volumes();
    Set<String> inService =
        volumes.stream().map(FsVolumeSpi::getStorageID).collect(Collectors.toSet());
    shelves.forEach(shelf -> shelf.book().keepOnly(inService));
    for (FsVolumeSpi volume : volumes) {
      if (closing || shelves.stream().anyMatch(shelf -> isDue(shelf, volume))) {
        lanes.start(
            "saves",
            volume.getStorageID(),
            () -> shelves.forEach(shelf -> save(shelf, volume, closing)));
      }
    }
  }

  private boolean isDue(Shelf shelf, FsVolumeSpi volume) {
    return replicas.clock().nanos()
            >= shelf.nextNanosByVolume().getOrDefault(volume.getStorageID(), 0L)
        && shelf.book().isUnsaved(volume);
  }

  private void save(Shelf shelf, FsVolumeSpi volume, boolean closing) {
    if (!closing && !isDue(shelf, volume)) {
      return;
    }
    Duration pause;
    try {
      long bytes = shelf.book().save(volume, closing);
      metrics.wroteRecord(bytes);
      pause = bytes == 0 ? Duration.ZERO : shelf.pause();
    } catch (IOException failure) {
      failures.failed("Cannot save a record on " + volume + "; it will be tried again", failure);
      pause = PAUSE_AFTER_FAILURE;
    }
    shelf
        .nextNanosByVolume()
        .put(volume.getStorageID(), replicas.clock().nanos() + pause.toNanos());
  }
}
