package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.StreamSupport;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeReference;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.util.AutoCloseableLock;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.jspecify.annotations.Nullable;

/** The replicas in a real DataNode's dataset. */
public final class DatasetReplicas extends Replicas {
  private final DataNode datanode;
  private volatile boolean keepsFiles;

  public DatasetReplicas(DataNode datanode) {
    super(DaemonClock.system());
    this.datanode = datanode;
  }

  @Override
  @SuppressWarnings("try")
  protected boolean underStocksLock(StoredReplica replica, CallableRaisingIOE<Boolean> step)
      throws IOException {
    ReplicaId id = replica.id();
    try (FsVolumeReference volume = replica.volume().obtainReference();
        AutoCloseableLock lock =
            HadoopRelease.lockReplica(
                datanode.getFSDataset(), id.poolId(), replica.storageId(), id.blockId())) {
      return step.apply();
    }
  }

  @Override
  public boolean hasLoaded(String poolId) {
    return DirectDataNode.hasRegistered(datanode, poolId);
  }

  @Override
  public void dropCachedCopies(StoredReplica replica) {
    datanode.getShortCircuitRegistry().processBlockInvalidation(replica.id().key());
    datanode.getFSDataset().uncache(replica.id().poolId(), new long[] {replica.id().blockId()});
  }

  @Override
  public void finalizeBlock(ReplicaId id) throws IOException {
    datanode.getFSDataset().finalizeBlock(id.toBlock(), false);
  }

  @Override
  public void announce(StoredReplica replica) {
    datanode.notifyNamenodeReceivedBlock(replica.id().toBlock(), null, replica.storageId(), false);
  }

  @Override
  public void reportAsStockDoes(StoredReplica replica) throws IOException {
    datanode.reportBadBlocks(replica.listed().toBlock(), replica.volume());
  }

  @Override
  protected void dropMissing(StoredReplica replica) throws IOException {
    HadoopRelease.dropMissingReplica(datanode, replica.listed().toBlock(), replica.volume());
  }

  @Override
  protected Set<? extends Replica> allOf(String poolId) throws IOException {
    return datanode.getFSDataset().deepCopyReplica(poolId);
  }

  @Override
  public List<FsVolumeSpi> volumes() throws IOException {
    keepsFiles = keepsFiles || DirectDataNode.keepsReplicasInFiles(datanode);
    if (!keepsFiles) {
      return List.of();
    }
    try (FsDatasetSpi.FsVolumeReferences volumes =
        datanode.getFSDataset().getFsVolumeReferences()) {
      return StreamSupport.stream(volumes.spliterator(), false)
          .filter(
              volume ->
                  !volume.isTransientStorage() && volume.getStorageType() != StorageType.PROVIDED)
          .toList();
    }
  }

  @Override
  public FileIoProvider fileIo() {
    return datanode.getFileIoProvider();
  }

  @Override
  @SuppressWarnings("deprecation") // The one way to a replica's files, and BlockSender's own.
  public @Nullable Replica inMemory(ExtendedBlockId block) {
    FsDatasetSpi<?> dataset = datanode.getFSDataset();
    return dataset == null ? null : dataset.getReplica(block.getBlockPoolId(), block.getBlockId());
  }

  @Override
  public Optional<String> uuid() {
    return Optional.ofNullable(datanode.getDatanodeUuid());
  }

  @Override
  public void countPacket(long fillNanos, long writeNanos) {
    datanode.getMetrics().addSendDataPacketTransferNanos(fillNanos);
    datanode.getMetrics().addSendDataPacketBlockedOnNetworkNanos(writeNanos);
  }
}
