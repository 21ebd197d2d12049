package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.FinalizedReplica;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaInfo;
import org.apache.hadoop.hdfs.server.datanode.ReplicaUnderRecovery;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeReference;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.DirectDataset;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsVolumeImpl;
import org.apache.hadoop.util.AutoCloseableLock;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.jspecify.annotations.Nullable;

/** The DataNode's dataset, as repair sees it. */
public final class Replicas {
  private final DataNode datanode;
  private final ReadFailures failures = new ReadFailures();
  private final Map<ExtendedBlockId, Thread> hiddenBy = new ConcurrentHashMap<>();
  private volatile boolean keepsFiles;

  public Replicas(DataNode datanode) {
    this.datanode = datanode;
  }

  /** A replica that is being copied here is none yet, and says that any earlier one is gone. */
  public Optional<StoredReplica> find(ExtendedBlockId block) {
    Replica replica = inMemory(block);
    Optional<StoredReplica> found =
        replica != null && replica.getState() == HdfsServerConstants.ReplicaState.TEMPORARY
            ? Optional.empty()
            : StoredReplica.of(block.getBlockPoolId(), replica);
    // Looked at last, or a change could begin between this and the lookup.
    Thread hider = hiddenBy.get(block);
    return hider == null || hider.equals(Thread.currentThread()) ? found : Optional.empty();
  }

  /** Runs a change that passes through a state which no peer or sweep may see. */
  public <T> T hidden(ExtendedBlockId block, CallableRaisingIOE<T> change) throws IOException {
    hiddenBy.put(block, Thread.currentThread());
    try {
      return change.apply();
    } finally {
      hiddenBy.remove(block, Thread.currentThread());
    }
  }

  public Optional<StoredReplica> findSealed(ExtendedBlockId block) {
    return find(block).filter(StoredReplica::sealed);
  }

  public Optional<StoredReplica> findFinalized(ExtendedBlockId block) {
    return find(block).filter(held -> held.stage() == StoredReplica.Stage.FINALIZED);
  }

  /** Whether the replica still has the same stage, generation stamp, bytes and place. */
  public boolean isCurrent(StoredReplica replica) {
    return find(replica.id().key()).filter(replica::isStill).isPresent();
  }

  /**
   * Changes what the dataset remembers of a replica, under stock's lock. Returns false, having done
   * nothing, if the replica is no longer current. The change must do no I/O, which would stall
   * other blocks.
   */
  @SuppressWarnings("try")
  public boolean changeIfCurrent(StoredReplica replica, Change change) throws IOException {
    ReplicaId id = replica.id();
    try (FsVolumeReference volume = replica.volume().obtainReference();
        AutoCloseableLock lock =
            HadoopRelease.lockReplica(
                datanode.getFSDataset(),
                id.poolId(),
                replica.volume().getStorageID(),
                id.blockId())) {
      if (!isCurrent(replica) || !(inMemory(id.key()) instanceof ReplicaInfo held)) {
        return false;
      }
      change.apply(held);
      return true;
    }
  }

  /**
   * Like {@link #isCurrent}, for a caller who has missed one of its files. Stock renames them
   * before it lists the replica anew, so this waits for whoever may be doing that.
   */
  public boolean isCurrentOnceAtRest(StoredReplica replica) throws IOException {
    return changeIfCurrent(replica, held -> {});
  }

  /** Whether the DataNode knows by now which replicas of this pool it has. */
  public boolean hasLoaded(String poolId) {
    return DirectDataNode.hasRegistered(datanode, poolId);
  }

  /** Stock keeps the checksum of a partial last sector in memory, and serves it from there. */
  public OptionalInt lastChecksumInMemory(StoredReplica replica) {
    return inMemory(replica.id().key()) instanceof FinalizedReplica finalized
        ? checksumIn(finalized.getLastPartialChunkChecksum())
        : OptionalInt.empty();
  }

  public void keepLastChecksumInMemory(StoredReplica replica, int checksum) throws IOException {
    if (replica.stage() == StoredReplica.Stage.FINALIZED
        && !lastChecksumInMemory(replica).equals(OptionalInt.of(checksum))) {
      byte[] bytes = ByteBuffer.allocate(Crc.BYTES).putInt(checksum).array();
      changeIfCurrent(replica, held -> keepLastChecksum(held, bytes));
    }
  }

  public static OptionalInt checksumIn(byte @Nullable [] bytes) {
    return bytes == null || bytes.length != Crc.BYTES
        ? OptionalInt.empty()
        : OptionalInt.of(ByteBuffer.wrap(bytes).getInt());
  }

  /** Call in a change. With null, stock reads the checksum from the file when it next needs it. */
  public static void keepLastChecksum(ReplicaInfo held, byte @Nullable [] checksum) {
    if (originalOf(held) instanceof FinalizedReplica finalized) {
      finalized.setLastPartialChunkChecksum(checksum);
    }
  }

  /** Call in a change that alters the .meta file's length, which stock would remember for good. */
  public static void forgetMetaLength(ReplicaInfo held) {
    if (originalOf(held) instanceof FinalizedReplica finalized) {
      finalized.forgetMetadataLength();
    }
  }

  /** The dataset's entry, or the one that it wraps during a recovery. */
  public static ReplicaInfo originalOf(ReplicaInfo held) {
    return held instanceof ReplicaUnderRecovery ? held.getOriginalReplica() : held;
  }

  /** For a replica whose files have been given this length and stamp. False if it has changed. */
  public boolean listAs(StoredReplica replica, ReplicaId now) throws IOException {
    return changeIfCurrent(
        replica,
        held -> {
          held.setNumBytes(now.lengthBytes());
          held.setGenerationStamp(now.generationStamp());
          forgetMetaLength(held);
          keepLastChecksum(held, null);
        });
  }

  /** For a replica with new bytes: short-circuit readers and the DataNode's cache have the old. */
  public void dropCachedCopies(StoredReplica replica) {
    datanode.getShortCircuitRegistry().processBlockInvalidation(replica.id().key());
    datanode.getFSDataset().uncache(replica.id().poolId(), new long[] {replica.id().blockId()});
  }

  /** Has stock move an unfinished replica's files to where a closed block's belong. */
  public void finalizeBlock(ReplicaId id) throws IOException {
    datanode.getFSDataset().finalizeBlock(id.toBlock(), false);
  }

  /** Tells the NameNodes, one of which may have written the replica off. */
  public void announce(StoredReplica replica) {
    datanode.notifyNamenodeReceivedBlock(replica.id().toBlock(), null, replica.storageId(), false);
  }

  /** As stock does when it finds a block file gone: the NameNode hears that the replica is too. */
  public void dropIfFileIsGone(StoredReplica replica) throws IOException {
    if (!replica.dataFile().exists() && isCurrentOnceAtRest(replica)) {
      HadoopRelease.dropMissingReplica(datanode, replica.listed().toBlock(), replica.volume());
    }
  }

  /** Lets readers use a replica's files again, once all their pages have been read. */
  public void forgetReadFailures(StoredReplica replica) {
    failures.forget(replica.dataFile());
    failures.forget(replica.metaFile());
  }

  /** Visits the volumes in service that have files of their own, which cannot go meanwhile. */
  public void forEachVolume(Consumer<FsVolumeSpi> action) throws IOException {
    keepsFiles = keepsFiles || DirectDataNode.keepsReplicasInFiles(datanode);
    if (!keepsFiles) {
      return;
    }
    try (FsDatasetSpi.FsVolumeReferences volumes =
        datanode.getFSDataset().getFsVolumeReferences()) {
      for (FsVolumeSpi volume : volumes) {
        if (!volume.isTransientStorage() && volume.getStorageType() != StorageType.PROVIDED) {
          action.accept(volume);
        }
      }
    }
  }

  /** As the operator named it. */
  public static String pathOf(FsVolumeSpi volume) {
    return new File(volume.getBaseURI()).getPath();
  }

  /** As stock last counted them: the bytes of one block pool, or with null, of all. */
  public static long bytesOn(FsVolumeSpi volume, @Nullable String poolId) {
    try {
      if (volume instanceof FsVolumeImpl files) {
        return poolId == null ? files.getDfsUsed() : DirectDataset.bytesOf(files, poolId);
      }
    } catch (IOException poolNotHere) {
      DataNode.LOG.trace("{} has no pool {}", volume, poolId, poolNotHere);
    }
    return 0;
  }

  /** The replicas of a pool by their volumes' storage ids, in the order of their own ids. */
  public Map<String, List<ReplicaId>> list(String poolId) throws IOException {
    return datanode.getFSDataset().deepCopyReplica(poolId).stream()
        .filter(replica -> replica.getState() != HdfsServerConstants.ReplicaState.TEMPORARY)
        .sorted(Comparator.comparingLong(Replica::getBlockId))
        .collect(
            Collectors.groupingBy(
                Replica::getStorageUuid,
                Collectors.mapping(
                    replica ->
                        new ReplicaId(
                            poolId,
                            replica.getBlockId(),
                            replica.getGenerationStamp(),
                            replica.getBytesOnDisk()),
                    Collectors.toList())));
  }

  /** Unlike {@link #forEachVolume}, it does not keep them from being taken out of service. */
  public List<FsVolumeSpi> volumes() throws IOException {
    List<FsVolumeSpi> volumes = new ArrayList<>();
    forEachVolume(volumes::add);
    return volumes;
  }

  ReadFailures failures() {
    return failures;
  }

  public FileIoProvider fileIo() {
    return datanode.getFileIoProvider();
  }

  @SuppressWarnings("deprecation") // The one way to a replica's files, and BlockSender's own.
  public @Nullable Replica inMemory(ExtendedBlockId block) {
    FsDatasetSpi<?> dataset = datanode.getFSDataset();
    return dataset == null ? null : dataset.getReplica(block.getBlockPoolId(), block.getBlockId());
  }

  /** A change to a replica, given the dataset's entry. */
  public interface Change {
    void apply(ReplicaInfo held) throws IOException;
  }
}
