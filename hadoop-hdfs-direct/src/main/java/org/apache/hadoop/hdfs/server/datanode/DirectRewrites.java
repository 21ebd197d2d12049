package org.apache.hadoop.hdfs.server.datanode;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.BlockConstructionStage;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand.RecoveringBlock;
import org.apache.hadoop.hdfs.server.protocol.ReplicaRecoveryInfo;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.hdfs.datanode.recovery.RecoveryLeader;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/** Leads from the hooks round appends and recoveries to repair, or to stock where that is off. */
@Internal
@NullMarked
final class DirectRewrites {
  private DirectRewrites() {}

  static ReplicaHandler aroundAppend(
      DataNode datanode,
      ExtendedBlock block,
      long expectedLength,
      CallableRaisingIOE<ReplicaHandler> reopen)
      throws IOException {
    return datanode.direct == null
        ? reopen.apply()
        : datanode.direct.guards().aroundAppend(block, expectedLength, reopen);
  }

  static @Nullable ReplicaRecoveryInfo aroundJoining(
      DataNode datanode, RecoveringBlock recovering, CallableRaisingIOE<ReplicaRecoveryInfo> join)
      throws IOException {
    return datanode.direct == null
        ? join.apply()
        : datanode.direct.guards().aroundJoining(recovering, join);
  }

  static Replica aroundUpdate(
      DataNode datanode,
      ExtendedBlock block,
      long recoveryId,
      long newBlockId,
      long newLength,
      CallableRaisingIOE<Replica> update)
      throws IOException {
    return datanode.direct == null
        ? update.apply()
        : datanode.direct.guards().aroundUpdate(block, recoveryId, newBlockId, newLength, update);
  }

  /** Only a writer's pipeline gives a replica a new stamp, and a new block has nothing to lose. */
  static void keepStamp(
      DataNode datanode, Replica replica, boolean forWriter, BlockConstructionStage stage) {
    if (DirectDataNode.heals(datanode)
        && forWriter
        && stage != BlockConstructionStage.PIPELINE_SETUP_CREATE) {
      datanode.direct.guards().keepStamp(replica);
    }
  }

  /**
   * Returns the replicas from which stock chooses.
   *
   * @param answers also of the DataNodes that have no replica
   */
  static List<BlockRecoveryWorker.BlockRecord> decide(
      DataNode datanode,
      RecoveringBlock recovering,
      List<BlockRecoveryWorker.BlockRecord> answers,
      int failures,
      List<BlockRecoveryWorker.BlockRecord> asOnStock)
      throws IOException {
    if (!DirectDataNode.heals(datanode)) {
      return asOnStock;
    }
    Map<DatanodeID, BlockRecoveryWorker.BlockRecord> byNode = new HashMap<>();
    List<RecoveryLeader.Answer> given = new ArrayList<>();
    for (BlockRecoveryWorker.BlockRecord answer : answers) {
      if (answer.getReplicaRecoveryInfo() != null) {
        byNode.put(answer.node(), answer);
        given.add(new RecoveryLeader.Answer(answer.node(), answer.getReplicaRecoveryInfo()));
      }
    }
    return datanode.direct.openFiles().leader().decide(recovering, given, failures).stream()
        .map(
            planned -> Objects.requireNonNull(byNode.get(planned.node())).countedAs(planned.info()))
        .toList();
  }
}
