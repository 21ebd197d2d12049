package org.hdfsdirect.hdfs.datanode.recovery;

import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;

/**
 * What one DataNode brings to a recovery.
 *
 * @param listedBytes the length that stock takes the replica to have
 * @param seen whether it shows us the raw ends of its files, and can catch up. Stock's cannot.
 * @param endsCleanly whether both files have the same length, as far as is known
 */
record RecoveryHolder(
    ReplicaState state, long generationStamp, long listedBytes, boolean seen, boolean endsCleanly) {
  boolean isFinalized() {
    return state == ReplicaState.FINALIZED;
  }
}
