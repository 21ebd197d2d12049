package org.hdfsdirect.hdfs.datanode.lookup;

import java.util.Comparator;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.io.erasurecode.ECSchema;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.HolderProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.StripingProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * What the NameNode knows of one block. It is a hint and may be stale: donors check the generation
 * stamp themselves.
 *
 * @param recorded the block as the NameNode has it; for a striped block, its whole group
 * @param holders everyone but this DataNode, those not marked corrupt first
 * @param ownMarked whether this DataNode's replica is marked corrupt
 * @param replication how many replicas the block should have, or zero if the NameNode does not tell
 */
public record Placement(
    ReplicaId recorded,
    boolean complete,
    List<PeerHolder> holders,
    @Nullable ErasureCodingPolicy striping,
    boolean ownMarked,
    int replication) {

  static Placement of(LocateResponseProto response, String ownUuid) {
    ReplicaId recorded = ReplicaId.of(response.getBlock());
    List<PeerHolder> holders =
        response.getHoldersList().stream()
            .filter(holder -> !holder.getDatanodeUuid().equals(ownUuid))
            .sorted(Comparator.comparing(HolderProto::getMarkedCorrupt))
            .map(
                holder ->
                    new PeerHolder(
                        nodeOf(holder),
                        recorded.blockId() + holder.getBlockIndex(),
                        holder.getMarkedCorrupt()))
            .toList();
    return new Placement(
        recorded,
        response.getComplete(),
        holders,
        response.hasStriping() ? policyOf(response.getStriping()) : null,
        response.getHoldersList().stream()
            .anyMatch(
                holder -> holder.getMarkedCorrupt() && holder.getDatanodeUuid().equals(ownUuid)),
        response.getReplication());
  }

  /** The same, with the holders that are not marked in another order. */
  public Placement preferring(Comparator<PeerHolder> order) {
    List<PeerHolder> sorted =
        holders.stream()
            .sorted(Comparator.comparing(PeerHolder::marked).thenComparing(order))
            .toList();
    return new Placement(recorded, complete, sorted, striping, ownMarked, replication);
  }

  public List<PeerHolder> liveHoldersOf(long blockId) {
    return holdersOf(blockId).stream().filter(holder -> !holder.marked()).toList();
  }

  public List<PeerHolder> liveHolders() {
    return holders.stream().filter(holder -> !holder.marked()).toList();
  }

  public List<PeerHolder> holdersOf(long blockId) {
    return holders.stream().filter(holder -> holder.blockId() == blockId).toList();
  }

  /** The NameNode's record of this block, or of this internal block of the group. */
  public ReplicaId recordOf(long blockId) {
    if (striping == null) {
      return recorded;
    }
    long length =
        StripedBlockUtil.getInternalBlockLength(
            recorded.lengthBytes(), striping, (int) (blockId - recorded.blockId()));
    return new ReplicaId(recorded.poolId(), blockId, recorded.generationStamp(), length);
  }

  /** What a holder has in place of our replica: the same, or another internal block. */
  public ReplicaId asHeldBy(PeerHolder holder, ReplicaId ours) {
    return holder.blockId() == ours.blockId() ? ours : recordOf(holder.blockId());
  }

  /** Whether this is the block's final form, so that no peer can be ahead of it. */
  public boolean confirms(ReplicaId replica) {
    return complete && recordOf(replica.blockId()).equals(replica);
  }

  private static DatanodeID nodeOf(HolderProto holder) {
    return new DatanodeID(
        holder.getIpAddress(),
        holder.getHostName(),
        holder.getDatanodeUuid(),
        holder.getTransferPort(),
        0,
        0,
        0);
  }

  private static ErasureCodingPolicy policyOf(StripingProto striping) {
    return new ErasureCodingPolicy(
        new ECSchema(striping.getCodec(), striping.getDataUnits(), striping.getParityUnits()),
        striping.getCellBytes());
  }
}
