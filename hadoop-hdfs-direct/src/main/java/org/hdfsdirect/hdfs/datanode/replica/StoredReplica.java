package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.server.datanode.LocalReplica;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaInfo;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of where a replica lies. Hadoop mutates and reuses its replica objects, so only equal
 * snapshots show that nothing has changed.
 *
 * @param id what its files are held against
 * @param listed what the DataNode tells others that it has. That is the same, except while a lost
 *     tail or generation stamp is being won back.
 */
public record StoredReplica(
    ReplicaId id, ReplicaId listed, Stage stage, FsVolumeSpi volume, File dataFile, File metaFile) {
  /** How far the writing of a replica has got. */
  public enum Stage {
    /** Its whole sectors are settled. The last partial one, and its checksum, may still change. */
    BEING_WRITTEN,
    /** A restart or a recovery has stopped its writer. Its files may end in a torn write. */
    UNFINISHED,
    FINALIZED
  }

  /** Empty for replicas without files and checksums of their own: in RAM, provided, simulated. */
  public static Optional<StoredReplica> of(String poolId, @Nullable Replica replica) {
    if (!(replica instanceof LocalReplica local) || !isOnDisk(local)) {
      return Optional.empty();
    }
    ReplicaId id = idOf(poolId, local);
    return Optional.of(
        new StoredReplica(
            id, id, stageOf(local), local.getVolume(), local.getBlockFile(), local.getMetaFile()));
  }

  private static boolean isOnDisk(LocalReplica local) {
    return local.getVolume() != null && !local.isOnTransientStorage();
  }

  private static ReplicaId idOf(String poolId, LocalReplica local) {
    long length =
        stageOf(local) == Stage.BEING_WRITTEN
            ? Math.max(0, local.getVisibleLength())
            : local.getBytesOnDisk();
    return new ReplicaId(poolId, local.getBlockId(), local.getGenerationStamp(), length);
  }

  /** Whether no writer can be at work. */
  public boolean sealed() {
    return stage != Stage.BEING_WRITTEN;
  }

  /** How many of its bytes have checksums that no writer will change. */
  public long settledBytes(SectorLayout layout) {
    return id.lengthBytes() - (sealed() ? 0 : id.lengthBytes() % layout.sectorBytes());
  }

  /**
   * Whether the dataset's entry is still this replica, or has only grown under its writer. Paths
   * are costly to build, and that of the .meta file follows from the rest.
   */
  boolean isStill(LocalReplica entry) {
    ReplicaId now = idOf(listed.poolId(), entry);
    return now.equals(sealed() ? listed : listed.withLength(now.lengthBytes()))
        && stageOf(entry) == stage
        && isOnDisk(entry)
        && entry.getVolume().equals(volume)
        && entry.getBlockFile().equals(dataFile);
  }

  private static Stage stageOf(ReplicaInfo replica) {
    return switch (replica.getState()) {
      case FINALIZED -> Stage.FINALIZED;
      case RBW, TEMPORARY -> Stage.BEING_WRITTEN;
      case RWR -> Stage.UNFINISHED;
      case RUR ->
          stageOf(replica.getOriginalReplica()) == Stage.FINALIZED
              ? Stage.FINALIZED
              : Stage.UNFINISHED;
    };
  }

  public StoredReplica withLength(long lengthBytes) {
    return heldAgainst(id.withLength(lengthBytes));
  }

  /** As it will be found once it is listed at another length. */
  public StoredReplica listedWith(long lengthBytes) {
    ReplicaId resized = listed.withLength(lengthBytes);
    return new StoredReplica(resized, resized, stage, volume, dataFile, metaFile);
  }

  public StoredReplica heldAgainst(ReplicaId intended) {
    return new StoredReplica(intended, listed, stage, volume, dataFile, metaFile);
  }

  public List<File> files() {
    return List.of(dataFile, metaFile);
  }

  public String storageId() {
    return volume.getStorageID();
  }
}
