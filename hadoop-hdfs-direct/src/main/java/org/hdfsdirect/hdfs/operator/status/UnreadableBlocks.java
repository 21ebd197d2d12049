package org.hdfsdirect.hdfs.operator.status;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.hdfsdirect.hdfs.namenode.LastHolders;
import org.hdfsdirect.hdfs.namenode.NameNodeRepair;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;

/** The blocks that stock cannot read: why not, and whether healing would bring them back. */
record UnreadableBlocks(FSNamesystem namesystem, List<ClusterSurvey.Member> members) {
  private static final int MAX_MISSING = 100;
  private static final int MAX_MENDABLE = 3000;

  /**
   * @param marked the DataNodes whose replicas are marked corrupt
   * @param mayBeDamaged whether it would be readable but for those marks
   */
  private record Sighting(String path, long blockId, List<String> marked, boolean mayBeDamaged) {}

  List<ClusterStatus.MissingBlock> missing() {
    NameNodeRepair repair = namesystem.getBlockManager().direct;
    List<Sighting> sightings = BlockPlace.locked(namesystem, this::sightMissing);
    if (sightings.isEmpty() || repair == null) {
      return List.of();
    }
    Map<Long, Set<LastHolders.Holding>> last =
        repair.lastHolders().of(sightings.stream().map(Sighting::blockId).toList());
    return sightings.stream()
        .map(seen -> explain(seen, last.getOrDefault(seen.blockId(), Set.of())))
        .sorted(Comparator.comparing(ClusterStatus.MissingBlock::path))
        .toList();
  }

  /** The files with a block that has too few intact replicas, and enough with the mendable ones. */
  List<String> savableFiles() {
    Map<Long, Set<String>> mendable = new HashMap<>();
    Map<Long, Set<String>> lost = new HashMap<>();
    for (ClusterSurvey.Member member : members) {
      note(member, member.report().getMendableList(), mendable);
      note(member, member.report().getLossesList(), lost);
    }
    return mendable.entrySet().stream()
        .limit(MAX_MENDABLE)
        .flatMap(
            block ->
                BlockPlace.locked(
                    namesystem,
                    () ->
                        pathIfSavable(
                            block.getKey(),
                            block.getValue(),
                            lost.getOrDefault(block.getKey(), Set.of())))
                    .stream())
        .distinct()
        .sorted()
        .toList();
  }

  private static void note(
      ClusterSurvey.Member member,
      List<LostReplicaProto> replicas,
      Map<Long, Set<String>> holdersByBlock) {
    for (LostReplicaProto replica : replicas) {
      long id = replica.getBlockId();
      long blockId =
          BlockIdManager.isStripedBlockID(id)
              ? id & ~HdfsServerConstants.BLOCK_GROUP_INDEX_MASK
              : id;
      holdersByBlock.computeIfAbsent(blockId, any -> new HashSet<>()).add(member.uuid());
    }
  }

  private Optional<String> pathIfSavable(long blockId, Set<String> mendable, Set<String> lost) {
    BlockInfo stored = namesystem.getBlockManager().getStoredBlock(new Block(blockId));
    if (stored == null) {
      return Optional.empty();
    }
    Collection<DatanodeDescriptor> marked = markedOf(stored);
    int intact = 0;
    int healable = 0;
    for (Iterator<DatanodeStorageInfo> storages = stored.getStorageInfos(); storages.hasNext(); ) {
      DatanodeDescriptor node = storages.next().getDatanodeDescriptor();
      if (mendable.contains(node.getDatanodeUuid())) {
        healable++;
      } else if (!marked.contains(node) && !lost.contains(node.getDatanodeUuid())) {
        intact++;
      }
    }
    int needed = LastHolders.replicasNeeded(stored);
    return intact < needed && intact + healable >= needed
        ? BlockPlace.of(namesystem, stored).map(BlockPlace::path)
        : Optional.empty();
  }

  private List<Sighting> sightMissing() {
    List<Sighting> sightings = new ArrayList<>();
    Iterator<BlockInfo> blocks = namesystem.getBlockManager().getCorruptReplicaBlockIterator();
    for (int seen = 0; seen < MAX_MISSING && blocks.hasNext(); seen++) {
      BlockInfo stored = blocks.next();
      List<String> marked =
          markedOf(stored).stream().map(UnreadableBlocks::labelOf).sorted().toList();
      boolean mayBeDamaged = stored.numNodes() >= LastHolders.replicasNeeded(stored);
      BlockPlace.of(namesystem, stored)
          .ifPresent(
              place ->
                  sightings.add(
                      new Sighting(place.path(), stored.getBlockId(), marked, mayBeDamaged)));
    }
    return sightings;
  }

  private ClusterStatus.MissingBlock explain(Sighting seen, Set<LastHolders.Holding> last) {
    Set<String> down = new TreeSet<>();
    Set<String> gone = new TreeSet<>();
    for (LastHolders.Holding holding : last) {
      DatanodeDescriptor node =
          namesystem.getBlockManager().getDatanodeManager().getDatanode(holding.uuid());
      if (node != null) {
        (holding.alive() ? gone : down).add(labelOf(node));
      }
    }
    String name = Block.BLOCK_FILE_PREFIX + seen.blockId();
    if (!down.isEmpty()) {
      return new ClusterStatus.MissingBlock(
          seen.path(), name, ClusterStatus.MissingCause.HOLDERS_DOWN, List.copyOf(down));
    } else if (seen.mayBeDamaged()) {
      return new ClusterStatus.MissingBlock(
          seen.path(), name, ClusterStatus.MissingCause.DAMAGED, seen.marked());
    }
    return new ClusterStatus.MissingBlock(
        seen.path(),
        name,
        gone.isEmpty() ? ClusterStatus.MissingCause.UNKNOWN : ClusterStatus.MissingCause.LOST,
        List.copyOf(gone));
  }

  private Collection<DatanodeDescriptor> markedOf(BlockInfo stored) {
    return Objects.requireNonNullElse(
        namesystem.getBlockManager().getCorruptReplicas(stored), List.of());
  }

  private static String labelOf(DatanodeDescriptor node) {
    return node.getHostName() + ":" + node.getXferPort();
  }
}
