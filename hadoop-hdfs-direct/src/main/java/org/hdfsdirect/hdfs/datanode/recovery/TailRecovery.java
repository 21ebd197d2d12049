package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.thirdparty.com.google.common.base.Suppliers;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings this DataNode's replica of an unclosed block to the length that was chosen for all. */
public final class TailRecovery {
  private static final Logger LOG = LoggerFactory.getLogger(TailRecovery.class);

  private final Replicas replicas;
  private final MetaInspector inspector;
  private final PeerClient peers;
  private final DamageRecorder damage;
  private final ReplicaDoor door;
  private final BooleanSupplier mayGuess;

  public TailRecovery(
      Replicas replicas,
      MetaInspector inspector,
      PeerClient peers,
      DamageRecorder damage,
      ReplicaDoor door,
      BooleanSupplier mayGuess) {
    this.replicas = replicas;
    this.inspector = inspector;
    this.peers = peers;
    this.damage = damage;
    this.door = door;
    this.mayGuess = mayGuess;
  }

  List<TailSource> survey(List<? extends DatanodeID> nodes, ReplicaId recorded) {
    return TailSource.among(peers, nodes, recorded);
  }

  /** Empty if no copy has checksums to go by. */
  Optional<BlockEnd> endOf(ReplicaId recorded, List<TailSource> sources) {
    return TailSource.layoutOf(sources)
        .map(layout -> new TailCopies(peers, recorded, layout, sources, mayGuess.getAsBoolean()));
  }

  /**
   * Leaves the files ending where the replica does, as stock needs them. Call under the replica's
   * lock.
   *
   * @throws IOException if the replica is not of that length and cannot be made so
   */
  void bringTo(StoredReplica replica, long lengthBytes, Supplier<List<TailSource>> sources)
      throws IOException {
    boolean asListed = lengthBytes == replica.id().lengthBytes();
    if (asListed && replica.stage() == StoredReplica.Stage.FINALIZED) {
      return;
    }
    try {
      // An internal block's peers hold other bytes, and stock cuts the group at a whole stripe.
      Optional<SectorLayout> layout =
          BlockIdManager.isStripedBlockID(replica.id().blockId())
              ? Optional.empty()
              : layoutOf(replica, sources);
      if (layout.isPresent()) {
        catchUp(replica, layout.get(), lengthBytes, sources);
        return;
      } else if (!asListed) {
        throw new IOException(replica.id() + " has no checksums to catch up by");
      }
    } catch (IOException | RuntimeException failure) {
      if (!asListed) {
        throw new IOException(
            "Cannot bring " + replica.id() + " to " + lengthBytes + " bytes", failure);
      }
      LOG.warn("Cannot check the end of {}; going on as stock does", replica.id(), failure);
    }
    door.cutToListedLength(replica);
  }

  private void catchUp(
      StoredReplica replica,
      SectorLayout layout,
      long lengthBytes,
      Supplier<List<TailSource>> sources)
      throws IOException {
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      TailCatchUp sectors =
          new TailCatchUp(
              own,
              lengthBytes,
              Suppliers.memoize(
                  () ->
                      new TailCopies(
                          peers, replica.id(), layout, sources.get(), mayGuess.getAsBoolean())));
      boolean changed = door.settle(replica, new Proof.Tail(layout, lengthBytes, sectors)) > 0;
      if (changed) {
        damage.fileRestored(
            replica,
            "its end, which is at " + lengthBytes + " and not at " + replica.id().lengthBytes());
      }
      // A finalized one was cut, and the sweep holds the rest of it against its peers.
      if (sectors.passedDamage() || (changed && replica.stage() == StoredReplica.Stage.FINALIZED)) {
        damage.suspect(replica);
      }
    }
  }

  private Optional<SectorLayout> layoutOf(StoredReplica replica, Supplier<List<TailSource>> sources)
      throws IOException {
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, replica)) {
      MetaShape shape = inspector.examineUnfinished(replica, meta);
      boolean isSure =
          shape.condition() != MetaShape.Condition.UNPROVEN && replica.id().lengthBytes() > 0;
      // A header that says "no checksums" is believed only if nothing follows it.
      return isSure && (shape.layout().isPresent() || meta.length() == MetaHeader.BYTES)
          ? shape.layout()
          : TailSource.layoutOf(sources.get());
    }
  }
}
