package org.hdfsdirect.hdfs.datanode.replica;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.protobuf.Message;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The {@link VolumeRecord} of one name on each volume, saved on a thread for each disk. */
public final class VolumeRecords<M extends Message> implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(VolumeRecords.class);

  private final Replicas replicas;
  private final String name;
  private final M empty;
  private final Supplier<M> ifLost;
  private final WorkLanes lanes;
  private final Map<String, VolumeRecord<M>> records = new ConcurrentHashMap<>();

  public VolumeRecords(Replicas replicas, String name, M empty) {
    this(replicas, name, empty, () -> empty);
  }

  /**
   * @param ifLost stands for a file that is there and cannot be read
   */
  public VolumeRecords(Replicas replicas, String name, M empty, Supplier<M> ifLost) {
    this.ifLost = ifLost;
    this.replicas = replicas;
    this.name = name;
    this.empty = empty;
    lanes = new WorkLanes(name);
  }

  public VolumeRecord<M> on(FsVolumeSpi volume) {
    VolumeRecord<M> known = records.get(volume.getStorageID());
    if (known != null) {
      return known;
    }
    // Read outside the map, where a disk that hangs would block the others.
    VolumeRecord<M> loaded =
        new VolumeRecord<>(
            Path.of(volume.getBaseURI()).resolve(name), volume.getStorageID(), empty, ifLost);
    return Objects.requireNonNullElse(records.putIfAbsent(volume.getStorageID(), loaded), loaded);
  }

  /** Does not wait. */
  public void saveSoon() throws IOException {
    Set<String> inService = new HashSet<>();
    replicas.forEachVolume(volume -> inService.add(volume.getStorageID()));
    records.keySet().retainAll(inService);
    records.forEach(
        (storageId, record) -> {
          if (!record.isSaved()) {
            lanes.start(storageId, () -> save(record));
          }
        });
  }

  /** Waits for the disks. */
  public void saveNow() {
    records.values().forEach(this::save);
  }

  @Override
  public void close() {
    lanes.close();
    saveNow();
  }

  private void save(VolumeRecord<M> record) {
    try {
      record.save();
    } catch (IOException failure) {
      LOG.debug("Cannot save {}; it will be tried again", name, failure);
    }
  }
}
