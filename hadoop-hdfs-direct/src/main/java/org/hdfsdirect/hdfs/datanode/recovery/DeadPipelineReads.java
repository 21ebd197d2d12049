package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.hdfs.server.datanode.ReplicaWaitingToBeRecovered;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Lets readers see a block whose whole pipeline has restarted, where stock refuses them until the
 * lease is recovered. What a reader is given must outlast any recovery, by any of the holders. So
 * each holder that is asked brings its replica to the length that a recovery would choose, and
 * answers only once all have that length. A client asks one holder after another.
 */
record DeadPipelineReads(
    DataNode datanode,
    Replicas replicas,
    ReplicaLocator locator,
    TailRecovery tails,
    ReplicaDoor door) {

  void showIfSafe(ExtendedBlockId block) throws IOException {
    StoredReplica replica = waiting(block).orElse(null);
    Placement placement = replica == null ? null : locator.locateNow(replica.id()).orElse(null);
    if (replica == null
        || placement == null
        || placement.complete()
        || placement.striping() != null) {
      return;
    }
    ReplicaId recorded = placement.recorded();
    List<DatanodeID> nodes =
        Stream.concat(
                Stream.of(datanode.getDatanodeId()),
                placement.liveHolders().stream().map(PeerHolder::node))
            .toList();
    // After its own restart, a NameNode knows only the holders that have come back.
    if (placement.replication() == 0 || nodes.size() < placement.replication()) {
      return;
    }
    List<TailSource> sources = tails.survey(nodes, recorded);
    OptionalLong length =
        allWait(nodes, sources) ? provenLength(recorded, sources) : OptionalLong.empty();
    if (length.isEmpty()) {
      return;
    }
    door.locked(
        block,
        () -> {
          if (waiting(block).filter(replica::equals).isPresent()) {
            tails.bringTo(replica, length.getAsLong(), () -> sources);
          }
          return length;
        });
    List<TailSource> now = tails.survey(nodes, recorded);
    if (allWait(nodes, now)
        && now.stream().allMatch(source -> endsAt(source, length.getAsLong()))) {
      replicas.changeIfCurrent(
          replica.listedWith(length.getAsLong()), DirectDataNode::showToReaders);
    }
  }

  /** Empty unless it ends in proven bytes, and has all that were synced. */
  private OptionalLong provenLength(ReplicaId recorded, List<TailSource> sources)
      throws IOException {
    RecoveryRule rule =
        new RecoveryRule(
            recorded,
            sources.stream()
                .map(TailSource::extent)
                .map(
                    extent ->
                        new RecoveryHolder(
                            ReplicaState.RWR,
                            extent.getGenerationStamp(),
                            extent.getListedBytes(),
                            true,
                            true))
                .toList());
    BlockEnd end = tails.endOf(recorded, sources).orElse(null);
    RecoveryRule.Plan plan = end == null ? null : rule.plan(end).orElse(null);
    // An empty block may be one that has lost everything, which is not for a reader to find out.
    return end != null
            && plan != null
            && plan.proven()
            && end.allAnswered()
            && plan.lengthBytes()
                >= Math.max(Math.max(1, recorded.lengthBytes()), rule.syncedBytes(end))
        ? OptionalLong.of(plan.lengthBytes())
        : OptionalLong.empty();
  }

  private Optional<StoredReplica> waiting(ExtendedBlockId block) {
    return replicas.inMemory(block) instanceof ReplicaWaitingToBeRecovered held
            && held.getVisibleLength() < 0
        ? replicas.findSealed(block)
        : Optional.empty();
  }

  /** A holder that is finalized, or still has its writer, tells the client a length itself. */
  private static boolean allWait(List<DatanodeID> nodes, List<TailSource> sources) {
    return sources.size() == nodes.size()
        && sources.stream()
            .allMatch(
                source ->
                    source.catchesUp()
                        && !source.extent().getBeingWritten()
                        && !source.extent().getFinalized());
  }

  private static boolean endsAt(TailSource source, long lengthBytes) {
    return source.extent().getListedBytes() == lengthBytes
        && source.extent().getDataBytes() == lengthBytes
        && source.endsCleanly();
  }
}
