package org.apache.hadoop.hdfs.server.datanode;

import java.io.DataOutputStream;
import java.io.IOException;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.BlockConstructionStage;
import org.apache.hadoop.util.DataChecksum;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintingStream;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Leads from the hooks of a receiver to the fingerprints, or to stock where repair is off or only
 * observes.
 */
@Internal
@NullMarked
final class DirectFingerprints {
  private DirectFingerprints() {}

  static DataOutputStream follow(
      DataNode datanode,
      ExtendedBlock block,
      DataChecksum onDisk,
      @Nullable BlockConstructionStage stage,
      boolean fromWriter,
      DataOutputStream checksums) {
    boolean created = stage == BlockConstructionStage.PIPELINE_SETUP_CREATE;
    DataNodeRepair repair = datanode.direct;
    return repair == null
        ? checksums
        : repair
            .fingerprints()
            .follow(block, onDisk, created, fromWriter && repair.heals(), checksums);
  }

  static void rewind(@Nullable DataOutputStream checksums) {
    FingerprintingStream.rewind(checksums);
  }

  static void closed(DataNode datanode, ExtendedBlock block) {
    DataNodeRepair repair = datanode.direct;
    if (repair != null && repair.heals()) {
      repair.fingerprints().closed(block);
    }
  }

  /** Runs the recovery of a pipeline. */
  static <T> T carry(DataNode datanode, ExtendedBlock block, CallableRaisingIOE<T> recover)
      throws IOException {
    DataNodeRepair repair = datanode.direct;
    return repair == null || !repair.heals()
        ? recover.apply()
        : repair.fingerprints().carryThrough(block, block.getBlockId(), recover);
  }

  /**
   * @param stage null in a move by the balancer
   */
  static void check(
      DataNode datanode,
      ExtendedBlock block,
      Replica received,
      DataChecksum onDisk,
      @Nullable DatanodeInfo source,
      @Nullable BlockConstructionStage stage)
      throws IOException {
    DataNodeRepair repair = datanode.direct;
    if (repair != null
        && repair.heals()
        && source != null
        && stage != BlockConstructionStage.TRANSFER_RBW) {
      repair
          .arrivals()
          .check(
              block.getBlockPoolId(),
              received,
              onDisk,
              source,
              stage != BlockConstructionStage.TRANSFER_FINALIZED);
    }
  }
}
