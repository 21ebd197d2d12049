package org.hdfsdirect.cluster.simulator.stage;

import java.io.IOException;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.hdfsdirect.cluster.simulator.disk.ReplicaContent;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk.Condition;
import org.hdfsdirect.cluster.simulator.harm.BlockTruth;
import org.hdfsdirect.cluster.simulator.harm.ServiceRules;

/**
 * One file's share of the harm check. It tells the check what is owed, and tells {@link
 * ServiceRules} what readers of a dead pipeline were given and which replicas serve.
 */
final class FilePromises {
  private final FilePlan shape;
  private final FileTruth truth;
  private final FileBlocks blocks;
  private final SimulationStage stage;
  private final Set<Integer> stoppedSinceWrite = new HashSet<>();
  private final ServiceRules rules;

  /** A truncate cuts before the client hears of it, and even if the client never does. */
  private int truncatedTo = Integer.MAX_VALUE;

  FilePromises(FilePlan shape, FileTruth truth, FileBlocks blocks, SimulationStage stage) {
    this.shape = shape;
    this.truth = truth;
    this.blocks = blocks;
    this.stage = stage;
    rules = new ServiceRules(shape.number(), stage.harmCheck);
  }

  void publish() {
    int owed = Math.min(truncatedTo, Math.max(rules.shownBytes(), truth.acknowledged()));
    stage.harmCheck.know(shape.number(), blocks.truths(owed));
  }

  /** The truth has grown from this offset on, and the bytes are about to be sent. */
  void beforeWrite(int offset) {
    rules.fileEndedAt(offset);
    stoppedSinceWrite.clear();
    truncatedTo = Integer.MAX_VALUE;
    publish();
  }

  void beforeTruncate(int length) {
    truncatedTo = Math.min(truncatedTo, length);
    rules.release(length);
    publish();
  }

  void stopped(int node) {
    stoppedSinceWrite.add(node);
  }

  /** A later fault may take what was shown, through no doing of ours. */
  void forgetShown() {
    rules.release(0);
    publish();
  }

  /**
   * Whether the last block's replicas in reach all wait for a recovery. Stock tells no reader the
   * length of such a block, so any answer is ours.
   */
  boolean stockRefusesReaders() throws IOException {
    if (shape.layout().isStriped() || stage.cluster.active() == SimulatedCluster.NONE) {
      return false;
    }
    Set<Integer> serving = stage.cluster.servingDataNodes().keySet();
    List<ReplicaOnDisk> inReach =
        blocks.replicasOfLastBlock().stream().filter(at -> serving.contains(at.node())).toList();
    return inReach.stream().anyMatch(at -> blocks.isOffered(at) && Files.exists(at.data()))
        && inReach.stream()
            .allMatch(
                at ->
                    stoppedSinceWrite.contains(at.node()) && at.data().getParent().endsWith("rbw"))
        && !stage.client.dfs.isFileClosed(shape.path());
  }

  /**
   * A reader has got this many bytes where stock would have refused.
   *
   * @param atEnd whether it was told that the file ends there
   */
  void shownByUs(int length, boolean atEnd) throws IOException {
    List<ReplicaOnDisk> last = blocks.replicasOfLastBlock();
    Map<Long, BlockTruth> truths = blocks.truths(0);
    int provable = 0;
    for (ReplicaOnDisk replica : last) {
      int start = blocks.blockOf(replica) * FilePlan.BLOCK_BYTES;
      ReplicaContent content = ReplicaContent.of(replica.blockId(), List.of(replica));
      provable = Math.max(provable, start + truths.get(replica.blockId()).provenBytesIn(content));
    }
    if (atEnd) {
      rules.readEndedAt(length, Math.min(provable, Math.min(truncatedTo, truth.acknowledged())));
    }
    if (length > (truth.written().length - 1) / FilePlan.BLOCK_BYTES * FilePlan.BLOCK_BYTES) {
      rules.shown(Math.min(length, truncatedTo));
      stage.tally().count("reads of a dead pipeline");
      publish();
    }
  }

  /** To be called once the cluster has settled. */
  void judge() throws IOException {
    if (stage.client.dfs.isFileClosed(shape.path())) {
      rules.fileEndedAt((int) stage.client.dfs.getFileInfo(shape.path()).getLen());
    }
    Map<Integer, Map<ReplicaOnDisk, Condition>> byBlock = new TreeMap<>();
    for (ReplicaOnDisk replica : blocks.replicasOf(stage.replicas())) {
      if (blocks.isOffered(replica)) {
        byBlock
            .computeIfAbsent(blocks.blockOf(replica), first -> new HashMap<>())
            .put(replica, blocks.conditionOf(replica));
      }
    }
    byBlock.values().forEach(offered -> rules.offered(offered, shape.layout().dataUnits()));
  }
}
