package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.protobuf.Message;

/** The {@link VolumeRecord} of one name on each volume. */
public final class VolumeRecords<M extends Message> implements VolumeSaves.Book {
  private final String name;
  private final M empty;
  private final Supplier<M> ifLost;
  private final Map<String, VolumeRecord<M>> records = new ConcurrentHashMap<>();

  public VolumeRecords(String name, M empty) {
    this(name, empty, () -> empty);
  }

  /**
   * @param ifLost stands for a file that is there and cannot be read
   */
  public VolumeRecords(String name, M empty, Supplier<M> ifLost) {
    this.name = name;
    this.empty = empty;
    this.ifLost = ifLost;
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

  @Override
  public boolean isUnsaved(FsVolumeSpi volume) {
    VolumeRecord<M> known = records.get(volume.getStorageID());
    return known != null && !known.isSaved();
  }

  @Override
  public long save(FsVolumeSpi volume, boolean closing) throws IOException {
    return isUnsaved(volume) ? on(volume).save() : 0;
  }

  @Override
  public void keepOnly(Set<String> storageIds) {
    records.keySet().retainAll(storageIds);
  }
}
