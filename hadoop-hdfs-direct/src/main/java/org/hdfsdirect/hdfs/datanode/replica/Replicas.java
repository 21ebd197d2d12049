package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.FinalizedReplica;
import org.apache.hadoop.hdfs.server.datanode.LocalReplica;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaInfo;
import org.apache.hadoop.hdfs.server.datanode.ReplicaUnderRecovery;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.DirectVolume;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsVolumeImpl;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.io.DirectIo;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.jspecify.annotations.Nullable;

/** The replicas that a DataNode holds, as repair sees them. */
public abstract class Replicas {
  private final Map<String, Long> blockBytesByVolume = new ConcurrentHashMap<>();
  private final DaemonClock clock;
  private final ReadFailures failures;
  private final Map<ExtendedBlockId, Thread> hiddenBy = new ConcurrentHashMap<>();
  private final FileSystemFaults faults = new FileSystemFaults();

  protected Replicas(DaemonClock clock) {
    this.clock = clock;
    failures = new ReadFailures(clock);
  }

  public DaemonClock clock() {
    return clock;
  }

  /** A replica that is being copied here is none yet, and says that any earlier one is gone. */
  public Optional<StoredReplica> find(ExtendedBlockId block) {
    Optional<StoredReplica> found = StoredReplica.of(block.getBlockPoolId(), arrived(block));
    return isHidden(block) ? Optional.empty() : found;
  }

  private @Nullable Replica arrived(ExtendedBlockId block) {
    Replica replica = inMemory(block);
    return replica == null || replica.getState() == HdfsServerConstants.ReplicaState.TEMPORARY
        ? null
        : replica;
  }

  /** Ask after a lookup, or a change could begin between the two. */
  private boolean isHidden(ExtendedBlockId block) {
    Thread hider = hiddenBy.get(block);
    return hider != null && !hider.equals(Thread.currentThread());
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
    ExtendedBlockId block = replica.id().key();
    return arrived(block) instanceof LocalReplica entry
        && replica.isStill(entry)
        && !isHidden(block);
  }

  /**
   * Changes what the dataset remembers of a replica, under stock's lock. Returns false, having done
   * nothing, if the replica is no longer current. The change must do no I/O, which would stall
   * other blocks.
   */
  public boolean changeIfCurrent(StoredReplica replica, Change change) throws IOException {
    return underStocksLock(
        replica,
        () -> {
          if (!isCurrent(replica) || !(inMemory(replica.id().key()) instanceof ReplicaInfo held)) {
            return false;
          }
          change.apply(held);
          return true;
        });
  }

  protected abstract boolean underStocksLock(
      StoredReplica replica, CallableRaisingIOE<Boolean> step) throws IOException;

  /**
   * Like {@link #isCurrent}, for a caller who has missed one of its files. Stock renames them
   * before it lists the replica anew, so this waits for whoever may be doing that.
   */
  public boolean isCurrentOnceAtRest(StoredReplica replica) throws IOException {
    return changeIfCurrent(replica, held -> {});
  }

  /** Whether the DataNode knows by now which replicas of this pool it has. */
  public abstract boolean hasLoaded(String poolId);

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
  public abstract void dropCachedCopies(StoredReplica replica);

  /** Has stock move an unfinished replica's files to where a closed block's belong. */
  public abstract void finalizeBlock(ReplicaId id) throws IOException;

  /** Tells the NameNodes, one of which may have written the replica off. */
  public abstract void announce(StoredReplica replica);

  /** Has stock tell the NameNodes, once and without waiting, that the replica is corrupt. */
  public abstract void reportAsStockDoes(StoredReplica replica) throws IOException;

  /** As stock does when it finds a block file gone: the NameNode hears that the replica is too. */
  public void dropIfFileIsGone(StoredReplica replica) throws IOException {
    if (!replica.dataFile().exists() && isCurrentOnceAtRest(replica)) {
      dropMissing(replica);
    }
  }

  protected abstract void dropMissing(StoredReplica replica) throws IOException;

  /** Lets readers use a replica's files again, once all their pages have been read. */
  public void forgetReadFailures(StoredReplica replica) {
    failures.forget(replica.dataFile());
    failures.forget(replica.metaFile());
  }

  /** As the operator named it. */
  public static String pathOf(FsVolumeSpi volume) {
    return new File(volume.getBaseURI()).getPath();
  }

  public static Path rootOf(FsVolumeSpi volume) {
    return Path.of(volume.getBaseURI());
  }

  /** As stock last counted them: the bytes of one block pool, or with null, of all. */
  public static long bytesOn(FsVolumeSpi volume, @Nullable String poolId) {
    try {
      if (volume instanceof FsVolumeImpl files) {
        return poolId == null ? files.getDfsUsed() : DirectVolume.bytesOf(files, poolId);
      }
    } catch (IOException poolNotHere) {
      DataNode.LOG.trace("{} has no pool {}", volume, poolId, poolNotHere);
    }
    return 0;
  }

  /** The replicas of a pool by their volumes' storage ids, in the order of their own ids. */
  public Map<String, List<ReplicaId>> list(String poolId) throws IOException {
    return allOf(poolId).stream()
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

  protected abstract Set<? extends Replica> allOf(String poolId) throws IOException;

  /** Those in service that have files of their own. Nothing keeps them from being taken out. */
  public abstract List<FsVolumeSpi> volumes() throws IOException;

  /** Of its file system. The JDK reads the whole mount table to tell, so it is asked once. */
  long blockBytesOf(StoredReplica replica) throws IOException, ReflectiveOperationException {
    Long known = blockBytesByVolume.get(replica.storageId());
    long bytes = known != null ? known : DirectIo.blockBytes(replica.dataFile().toPath());
    blockBytesByVolume.put(replica.storageId(), bytes);
    return bytes;
  }

  public FileSystemFaults faults() {
    return faults;
  }

  ReadFailures failures() {
    return failures;
  }

  public abstract FileIoProvider fileIo();

  public abstract @Nullable Replica inMemory(ExtendedBlockId block);

  /** The DataNode's, once it has one. */
  public abstract Optional<String> uuid();

  /** For stock's metrics of the packets that it sends. */
  public abstract void countPacket(long fillNanos, long writeNanos);

  /** A change to a replica, given the dataset's entry. */
  public interface Change {
    void apply(ReplicaInfo held) throws IOException;
  }
}
