package org.hdfsdirect.hdfs.namenode;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DirectBlockManager;
import org.hdfsdirect.hdfs.support.metrics.NameNodeRepairMetrics;
import org.jspecify.annotations.Nullable;

/**
 * The blocks that have too many replicas, and keep them all while one is a suspect. Stock would
 * choose at random, and the suspect may lack sectors that only the others have. A suspect either
 * verifies or is marked corrupt, so the wait ends, and the DataNodes' ledgers bound the list.
 *
 * <p>Every method is called under the block map's write lock.
 */
final class HeldSurplus {
  private static final int BLOCKS_PER_REVIEW = 10_000;

  private final BlockManager blocks;
  private final SuspectReplicas suspects;
  private final NameNodeRepairMetrics metrics;
  private final Map<Long, Hints> held = new LinkedHashMap<>();
  private volatile boolean anyHeld;

  HeldSurplus(BlockManager blocks, SuspectReplicas suspects, NameNodeRepairMetrics metrics) {
    this.blocks = blocks;
    this.suspects = suspects;
    this.metrics = metrics;
  }

  /** The one method that needs no lock. */
  boolean isReviewDue() {
    return anyHeld;
  }

  /** Returns whether stock must wait. */
  boolean hold(
      BlockInfo stored, @Nullable DatanodeDescriptor added, @Nullable DatanodeDescriptor toDelete) {
    if (!hasSuspect(stored)) {
      return false;
    }
    if (toDelete != null || !held.containsKey(stored.getBlockId())) {
      held.put(stored.getBlockId(), new Hints(added, toDelete));
      metrics.surplusHeldBack();
    }
    anyHeld = true;
    return true;
  }

  /** Looks at the blocks that have waited the longest since their last look. */
  void reviewSome() {
    for (long blockId : held.keySet().stream().limit(BLOCKS_PER_REVIEW).toList()) {
      Hints hints = Objects.requireNonNull(held.remove(blockId));
      BlockInfo stored = blocks.getStoredBlock(new Block(blockId));
      // Stock counts the replicas again when a block is closed, or a NameNode becomes active.
      if (stored == null
          || stored.isDeleted()
          || !stored.isComplete()
          || !blocks.isPopulatingReplQueues()) {
        continue;
      }
      if (hasSuspect(stored)) {
        held.put(blockId, hints);
      } else {
        DirectBlockManager.trimSurplus(blocks, stored, hints.added(), hints.toDelete());
      }
    }
    anyHeld = !held.isEmpty();
  }

  private boolean hasSuspect(BlockInfo stored) {
    return HeldReplica.allOf(blocks, stored).stream()
        .anyMatch(holding -> !holding.marked() && suspects.has(stored, holding));
  }

  /** The balancer says which replica it has made, and which is to go. */
  private record Hints(@Nullable DatanodeDescriptor added, @Nullable DatanodeDescriptor toDelete) {}
}
