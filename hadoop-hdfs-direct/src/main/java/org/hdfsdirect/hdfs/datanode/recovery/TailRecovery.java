package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interner;
import org.apache.hadoop.thirdparty.com.google.common.collect.Interners;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.CutLog;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a replica whose writer is gone up to all that its peers can prove. Stock closes such a
 * block at its shortest replica, so one damaged copy would shorten them all. Each DataNode does
 * this by itself before it answers, which also works when the one that leads the recovery runs
 * stock.
 */
public final class TailRecovery {
  private static final Logger LOG = LoggerFactory.getLogger(TailRecovery.class);

  private final Replicas replicas;
  private final MetaInspector inspector;
  private final PeerClient peers;
  private final DamageRecorder damage;
  private final CutLog cuts;
  private final boolean mayGuess;
  private final Interner<ExtendedBlockId> locks = Interners.newWeakInterner();

  public TailRecovery(
      Replicas replicas,
      MetaInspector inspector,
      PeerClient peers,
      DamageRecorder damage,
      CutLog cuts,
      boolean mayGuess) {
    this.replicas = replicas;
    this.inspector = inspector;
    this.peers = peers;
    this.damage = damage;
    this.cuts = cuts;
    this.mayGuess = mayGuess;
  }

  /** Leaves the files ending where the replica does, as stock needs them, whatever else fails. */
  void recover(ExtendedBlockId block, List<? extends DatanodeID> others) throws IOException {
    synchronized (locks.intern(block)) {
      StoredReplica replica = replicas.findSealed(block).orElse(null);
      try {
        // An internal block's peers hold other bytes, and stock cuts the group at a whole stripe.
        if (replica != null && !BlockIdManager.isStripedBlockID(block.getBlockId())) {
          extend(replica, extentsOf(replica, others), true);
        }
      } catch (IOException | RuntimeException failure) {
        LOG.warn("Cannot recover the end of {}; going on as stock does", block, failure);
      }
      cutAsStockWould(block);
    }
  }

  /**
   * Lets readers see a replica that a restart left unfinished, unless a writer may still have the
   * block. Nothing is cut, and the lease stays where it is.
   */
  void showToReaders(ExtendedBlockId block, List<? extends DatanodeID> others) throws IOException {
    synchronized (locks.intern(block)) {
      StoredReplica replica = replicas.findSealed(block).orElse(null);
      Map<DatanodeID, ReplicaExtent> extents =
          replica == null ? Map.of() : extentsOf(replica, others);
      // Such a peer tells the client its own length.
      if (replica == null
          || extents.values().stream()
              .anyMatch(each -> each.raw() == null || each.raw().getBeingWritten())) {
        return;
      }
      boolean proven = extend(replica, extents, false);
      StoredReplica extended = replicas.findSealed(block).orElse(null);
      // An empty replica may be one that has lost everything, which is not for a reader to find
      // out.
      if (extended != null && (proven || extended.id().lengthBytes() > 0)) {
        replicas.changeIfCurrent(extended, DirectDataNode::showToReaders);
      }
    }
  }

  private Map<DatanodeID, ReplicaExtent> extentsOf(
      StoredReplica replica, List<? extends DatanodeID> others) {
    Map<DatanodeID, ReplicaExtent> extents = new LinkedHashMap<>();
    for (DatanodeID node : others) {
      peers.fetchExtent(node, replica.id()).ifPresent(extent -> extents.put(node, extent));
    }
    return extents;
  }

  /** Returns false if the replica has no checksums to go by. */
  private boolean extend(StoredReplica replica, Map<DatanodeID, ReplicaExtent> extents, boolean cut)
      throws IOException {
    SectorLayout layout = layoutOf(replica, extents.values()).orElse(null);
    if (layout == null) {
      return false;
    }
    try (ReplicaFile data = ReplicaFile.openForHealing(replicas, replica, replica.dataFile());
        ReplicaFile meta = ReplicaFile.openForHealing(replicas, replica, replica.metaFile())) {
      byte[] header = layout.header().toBytes();
      if (!Arrays.equals(meta.tryRead(0, MetaHeader.BYTES), header)) {
        replicas.changeIfCurrent(replica, held -> meta.write(ByteBuffer.wrap(header), 0));
      }
      OpenReplica own = new OpenReplica(replica, layout, data, meta);
      TailWalk walk =
          new TailWalk(
              replicas, own, new TailCopies(peers, own, sourcesAmong(replica, extents)), mayGuess);
      long length = walk.run();
      if (cut) {
        cuts.keepBeyond(replica, length);
      }
      replicas.changeIfCurrent(
          replica,
          held -> {
            if (cut) {
              replicas.resize(replica, held, length, layout.header().metaLengthFor(length));
            }
            held.setNumBytes(length);
          });
      if (walk.sectorsWritten() > 0) {
        damage.fileRestored(
            replica,
            "its end, which is at " + length + " and not at " + replica.id().lengthBytes());
      }
      if (walk.passedDamage()) {
        damage.suspect(replica);
      }
    }
    return true;
  }

  private Optional<SectorLayout> layoutOf(StoredReplica replica, Collection<ReplicaExtent> extents)
      throws IOException {
    MetaShape shape = inspector.examine(replica.withLength(replica.dataFile().length()));
    Optional<SectorLayout> ofPeers =
        extents.stream()
            .map(ReplicaExtent::header)
            .filter(Objects::nonNull)
            .findFirst()
            .flatMap(MetaHeader::layout);
    return shape.condition() == MetaShape.Condition.UNPROVEN
        ? ofPeers.or(shape::layout)
        : shape.layout();
  }

  /**
   * The newest generation decides, since an older one may hold bytes that a truncate took back. A
   * finalized replica has all of its own generation's bytes, and is not made into a later one.
   */
  private static List<TailCopies.Source> sourcesAmong(
      StoredReplica replica, Map<DatanodeID, ReplicaExtent> extents) {
    List<TailCopies.Source> sources = new ArrayList<>();
    extents.forEach(
        (node, extent) ->
            Optional.ofNullable(extent.raw())
                .ifPresent(raw -> sources.add(new TailCopies.Source(node, raw))));
    long own = replica.id().generationStamp();
    long newest =
        replica.stage() == StoredReplica.Stage.FINALIZED
            ? own
            : sources.stream()
                .mapToLong(source -> source.extent().getGenerationStamp())
                .max()
                .orElse(own);
    sources.removeIf(source -> source.extent().getGenerationStamp() != newest);
    return sources;
  }

  private void cutAsStockWould(ExtendedBlockId block) throws IOException {
    StoredReplica replica = replicas.findSealed(block).orElse(null);
    if (replica == null
        || replica.stage() != StoredReplica.Stage.UNFINISHED
        || replica.dataFile().length() <= replica.id().lengthBytes()) {
      return;
    }
    cuts.keepBeyond(replica, replica.id().lengthBytes());
    // Stock leaves out a replica of no length, and may be wrong about one whose header is garbled.
    if (replica.id().lengthBytes() > 0) {
      try (ReplicaFile data = ReplicaFile.openForHealing(replicas, replica, replica.dataFile())) {
        replicas.changeIfCurrent(replica, held -> data.setLength(replica.id().lengthBytes()));
      }
    }
  }
}
