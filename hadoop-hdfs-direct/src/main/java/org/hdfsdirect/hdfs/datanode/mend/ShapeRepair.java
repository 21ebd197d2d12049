package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.compare.Readmission;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.CutLog;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts right what no checksum covers: a .meta file's existence, header and length. The contents are
 * then mended like any other damage. It also finds the length and generation stamp that a restart
 * took from a replica, which {@link Readmission} gives back once a sweep has proven them.
 */
public record ShapeRepair(
    Replicas replicas,
    MetaInspector inspector,
    ReplicaLocator locator,
    ChunkDonors donors,
    DamageRecorder damage,
    ReplicaDoor door,
    Readmission readmission) {
  private static final Logger LOG = LoggerFactory.getLogger(ShapeRepair.class);

  /**
   * Does what it can, and returns the replica as it should be held against its files. The caller
   * looks at those again to see how far that was. Empty if stock would serve nothing of it, and
   * neither may we.
   */
  public Optional<StoredReplica> restore(StoredReplica replica, SweepPace pace) throws IOException {
    Optional<Placement> placement = locator.locateAfresh(replica.id());
    StoredReplica intended =
        placement.isPresent() ? intendedFor(replica, placement.get(), pace) : replica;
    MetaShape shape = inspector.examine(intended);
    if (shape.isSound()) {
      return Optional.of(intended);
    }
    damage.suspect(intended);
    // Under "no checksums" nothing could ever prove the bytes, which would be served as they are.
    SectorLayout layout = layoutOf(intended, shape, placement).orElse(null);
    if (layout == null) {
      return Optional.of(intended);
    }
    if (intended.stage() == StoredReplica.Stage.FINALIZED
        && inspector.barsStock(intended, layout.header())
        && !readmission.allowsRestoring(intended, layout, placement, pace)) {
      return Optional.empty();
    }
    try {
      rewrite(
          intended,
          new Proof.Header(
              layout.header(),
              placement.filter(known -> known.confirms(intended.id())).isPresent(),
              placement.filter(known -> !known.holders().isEmpty()).isPresent()));
    } catch (IOException failure) {
      LOG.warn("Cannot restore the files of {}: {}", replica.id(), failure.toString());
    }
    return Optional.of(intended);
  }

  /**
   * Gives a replica whose block file is gone an empty one, to be filled like any that was cut. Its
   * checksums may be the last. Returns false if there are none, or no peer to fill it from.
   */
  public boolean replaceBlockFile(StoredReplica replica) throws IOException {
    boolean replaced =
        !replicas.faults().explains(replica, replica.dataFile())
            && replica.metaFile().exists()
            && locator
                .locateAfresh(replica.id())
                .filter(known -> known.confirms(replica.id()) && !known.holders().isEmpty())
                .isPresent()
            && inspector.hasChecksums(replica)
            && door.createBlockFile(replica);
    if (replaced) {
      damage.suspect(replica);
      damage.fileRestored(replica, "its block file, empty as yet");
    }
    return replaced;
  }

  /** Cuts surplus checksums off a replica whose length the caller knows to be right. */
  public void trimMeta(StoredReplica replica) throws IOException {
    MetaShape shape = inspector.examine(replica);
    if (shape.header() != null
        && shape.condition() == MetaShape.Condition.PROVEN
        && !inspector.barsStock(replica, shape.header())) {
      rewrite(replica, new Proof.Header(shape.header(), true, false));
    }
  }

  private Optional<SectorLayout> layoutOf(
      StoredReplica replica, MetaShape shape, Optional<Placement> placement) {
    return shape.condition() == MetaShape.Condition.UNPROVEN
        ? placement.flatMap(known -> donors.header(replica.id(), known)).flatMap(MetaHeader::layout)
        : shape.layout();
  }

  /** The NameNode's record, if this replica is that one but for its length or its .meta file. */
  private StoredReplica intendedFor(StoredReplica replica, Placement placement, SweepPace pace)
      throws IOException {
    ReplicaId held = replica.listed();
    StoredReplica recorded = replica.heldAgainst(placement.recordOf(held.blockId()));
    // The stamp is kept only in the .meta file's name, and a new file gets it once it is proven.
    boolean sameGeneration =
        held.generationStamp() == recorded.id().generationStamp()
            || held.generationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP;
    if (!placement.complete() || !sameGeneration) {
      return replica;
    }
    long missingBytes = recorded.id().lengthBytes() - held.lengthBytes();
    Optional<SectorLayout> layout =
        missingBytes == 0
            ? Optional.empty()
            : layoutOf(recorded, inspector.examine(recorded), Optional.of(placement));
    if (layout.isEmpty()) {
      return recorded;
    }
    // Filling it up gives it the right length, and a restart would then bring it back unasked.
    boolean fits =
        missingBytes > 0
            ? readmission.allowsRestoring(recorded, layout.get(), Optional.of(placement), pace)
            : endsInLitter(replica, layout.get(), recorded.id().lengthBytes());
    return fits ? recorded : replica;
  }

  /** Whether what lies beyond a length passes no checksum, and is little enough to be kept. */
  private boolean endsInLitter(StoredReplica replica, SectorLayout layout, long length)
      throws IOException {
    long surplusBytes = replica.listed().lengthBytes() - length;
    if (surplusBytes > CutLog.MAX_BYTES_PER_CUT) {
      return false;
    }
    int intoSector = (int) (length % layout.sectorBytes());
    try (OpenReplica open = OpenReplica.open(replicas, replica, layout)) {
      ChunkCopy surplus = open.read(length - intoSector, intoSector + (int) surplusBytes);
      return surplus.damagedSectors().cardinality() == surplus.sectors();
    }
  }

  private void rewrite(StoredReplica replica, Proof.Header proof) throws IOException {
    List<String> restored = door.restore(replica, proof);
    if (!restored.isEmpty()) {
      damage.fileRestored(replica, String.join(", ", restored));
    }
  }
}
