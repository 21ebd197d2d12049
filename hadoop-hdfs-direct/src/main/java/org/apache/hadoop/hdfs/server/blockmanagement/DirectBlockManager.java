package org.apache.hadoop.hdfs.server.blockmanagement;

import java.io.IOException;
import org.apache.hadoop.hdfs.protocol.Block;
import org.hdfsdirect.common.Internal;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Opens the package-private parts of a BlockManager that repair needs. Call under its write lock.
 */
@Internal
@NullMarked
public final class DirectBlockManager {
  private DirectBlockManager() {}

  /** Whether a replica was marked for its bytes, and not for its length or generation stamp. */
  public static boolean wasReported(
      BlockManager blocks, BlockInfo stored, DatanodeDescriptor node) {
    return CorruptReplicasMap.Reason.CORRUPTION_REPORTED
        .toString()
        .equals(blocks.corruptReplicas.getCorruptReason(stored, node));
  }

  /** Lets stock delete what a block has too much of, with the hints that it had at the time. */
  public static void trimSurplus(
      BlockManager blocks,
      BlockInfo stored,
      @Nullable DatanodeDescriptor added,
      @Nullable DatanodeDescriptor toDelete) {
    blocks.trimSurplus(stored, added, toDelete);
  }

  /** Lets stock count the replica as it counts a new one, with all that follows from that. */
  public static void clearMark(
      BlockManager blocks, BlockInfo stored, Block replica, DatanodeStorageInfo storage)
      throws IOException {
    blocks.corruptReplicas.removeFromCorruptReplicasMap(stored, storage.getDatanodeDescriptor());
    blocks.recountReplica(stored, replica, storage);
  }
}
