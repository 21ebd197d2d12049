package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.Arrays;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaBeingWritten;
import org.apache.hadoop.hdfs.server.datanode.ReplicaUnderRecovery;
import org.apache.hadoop.hdfs.server.datanode.ReplicaWaitingToBeRecovered;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand;
import org.apache.hadoop.hdfs.server.protocol.ReplicaRecoveryInfo;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where lease recovery, and the readers of a file that is open, enter. */
public final class OpenFileGuards {
  private static final Logger LOG = LoggerFactory.getLogger(OpenFileGuards.class);

  private final DataNode datanode;
  private final Replicas replicas;
  private final ReplicaLocator locator;
  private final TailRecovery tails;
  private final Sweeper sweeper;

  public OpenFileGuards(
      DataNode datanode,
      Replicas replicas,
      ReplicaLocator locator,
      TailRecovery tails,
      Sweeper sweeper) {
    this.datanode = datanode;
    this.replicas = replicas;
    this.locator = locator;
    this.tails = tails;
    this.sweeper = sweeper;
  }

  /** Called by a writer, when both files are flushed. */
  public void beforeSync(Replica replica, DataChecksum onDisk) {
    if (replica instanceof ReplicaBeingWritten open) {
      MetaHeader.of(onDisk.getChecksumType(), onDisk.getBytesPerChecksum())
          .layout()
          .ifPresent(
              layout ->
                  SyncedZeros.noteIfNeeded(
                      open.getBlockFile(), open.getMetaFile(), open.getNumBytes(), layout));
    }
  }

  /**
   * Returns what this replica brings to a recovery.
   *
   * @param asFound stock's answer, for which it has stopped the writer
   */
  public @Nullable ReplicaRecoveryInfo joinRecovery(
      BlockRecoveryCommand.RecoveringBlock recovering, @Nullable ReplicaRecoveryInfo asFound)
      throws IOException {
    ExtendedBlockId block = ExtendedBlockId.fromExtendedBlock(recovering.getBlock());
    HdfsServerConstants.ReplicaState state =
        asFound == null ? null : asFound.getOriginalReplicaState();
    boolean truncates = recovering.getNewBlock() != null;
    // A replica that kept its writer to the end knows its length, and that is all that was
    // acknowledged.
    if (state == HdfsServerConstants.ReplicaState.RWR
        || (state == HdfsServerConstants.ReplicaState.FINALIZED && !truncates)) {
      tails.recover(
          block,
          Arrays.stream(recovering.getLocations())
              .filter(node -> !node.getDatanodeUuid().equals(datanode.getDatanodeUuid()))
              .toList());
      if (replicas.inMemory(block) instanceof ReplicaUnderRecovery recovered) {
        return recovered.createInfo();
      }
    }
    return asFound;
  }

  /**
   * Whether the leader of a recovery may go on without a replica that would shorten the block. That
   * is one which could not catch up, as on a stock DataNode, while ours is longer and whole.
   */
  public boolean outlasts(ExtendedBlock block, ReplicaRecoveryInfo other) {
    StoredReplica own = replicas.findSealed(ExtendedBlockId.fromExtendedBlock(block)).orElse(null);
    try {
      return own != null
          && other.getOriginalReplicaState() == HdfsServerConstants.ReplicaState.RWR
          && own.id().generationStamp() >= other.getGenerationStamp()
          && own.id().lengthBytes() > other.getNumBytes()
          && sweeper.sweepCached(own.id(), ByteRange.ALL).outcome() == SweepResult.Outcome.WHOLE;
    } catch (IOException | RuntimeException failure) {
      LOG.warn("Cannot verify {}; going on as stock does", block, failure);
      return false;
    }
  }

  /** A client asks for the length of an open file's last block, and fails if no replica has one. */
  public void beforeVisibleLength(ExtendedBlock asked) {
    ExtendedBlockId block = ExtendedBlockId.fromExtendedBlock(asked);
    try {
      if (replicas.inMemory(block) instanceof ReplicaWaitingToBeRecovered waiting
          && waiting.getVisibleLength() < 0
          && waiting.getGenerationStamp() >= asked.getGenerationStamp()) {
        Placement placement =
            locator.locateNow(ReplicaId.of(asked.getBlockPoolId(), waiting)).orElse(null);
        if (placement != null && placement.striping() == null) {
          tails.showToReaders(block, placement.holders().stream().map(PeerHolder::node).toList());
        }
      }
    } catch (IOException | RuntimeException failure) {
      LOG.warn("Cannot tell the length of {}; going on as stock does", asked, failure);
    }
  }
}
