package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.Optional;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides whether a replica that stock would have dropped may stay. Its own checksums cannot tell:
 * it may be forged, or another file's under the same id.
 *
 * <p>One that stock has discarded already comes back only if no live replica differs from it, and
 * one agrees or none can be read. One that we healed before stock knew stays, unless a live replica
 * differs where none agrees.
 */
public record Readmission(
    Replicas replicas,
    MetaInspector inspector,
    ReplicaLocator locator,
    CopyComparison comparison,
    ReplicaDoor door,
    DamageRecorder damage) {
  private static final Logger LOG = LoggerFactory.getLogger(Readmission.class);

  /** What becomes of a replica that has passed its own checksums. */
  public enum Decision {
    ADMITTED,
    REFUSED,
    /** It has changed meanwhile, or nobody could be asked. It is to be swept again. */
    UNDECIDED
  }

  /** Ask before a repair that would by itself bring a discarded replica back. */
  public boolean allowsRestoring(
      StoredReplica replica, SectorLayout layout, Optional<Placement> placement, SweepPace pace)
      throws IOException {
    if (placement.filter(known -> isAsRecorded(replica, known)).isEmpty()) {
      return false;
    }
    Findings.Standing standing =
        standingOf(replica, layout, placement.get(), Purpose.RETURNING, pace);
    if (isContradicted(standing) && replica.id().equals(replica.listed())) {
      damage.distrust(replica);
    }
    return standing == Findings.Standing.CONFIRMED;
  }

  /**
   * Judges a replica that has just verified whole, and gives it back what a restart took.
   *
   * @param ordered whether a NameNode has asked, whose mark a kept answer may not show yet
   */
  public Decision afterSweep(
      StoredReplica replica, boolean wasDamaged, boolean ordered, SweepPace pace)
      throws IOException {
    ReplicaId id = replica.id();
    boolean mislisted = !id.equals(replica.listed());
    boolean unfinished = replica.stage() == StoredReplica.Stage.UNFINISHED;
    if (!replica.sealed() || !(wasDamaged || ordered || mislisted || unfinished)) {
      return Decision.ADMITTED;
    }
    Placement placement = (ordered ? locator.locateNow(id) : locator.locateAfresh(id)).orElse(null);
    if (placement == null) {
      return unfinished && !mislisted ? Decision.ADMITTED : Decision.UNDECIDED;
    } else if (!(unfinished ? placement.confirms(id) : isAsRecorded(replica, placement))) {
      return mislisted ? Decision.REFUSED : Decision.ADMITTED;
    }
    boolean returning = mislisted || unfinished || placement.ownMarked();
    SectorLayout layout = inspector.examine(replica).layout().orElse(null);
    if (layout == null || !(returning || wasDamaged)) {
      return layout == null ? Decision.UNDECIDED : Decision.ADMITTED;
    }
    Findings.Standing standing =
        standingOf(
            replica, layout, placement, returning ? Purpose.RETURNING : Purpose.HEALED, pace);
    if (!replicas.isCurrent(replica)) {
      return Decision.UNDECIDED;
    } else if (returning ? isContradicted(standing) : standing == Findings.Standing.ALONE) {
      handToStock(replica);
      return Decision.REFUSED;
    } else if (standing == Findings.Standing.UNWITNESSED) {
      return returning ? Decision.REFUSED : Decision.UNDECIDED;
    }
    return mislisted || unfinished ? relist(replica, layout) : Decision.ADMITTED;
  }

  private Decision relist(StoredReplica replica, SectorLayout layout) throws IOException {
    if (!door.relist(replica, new Proof.Readmitted(layout))) {
      return Decision.UNDECIDED;
    }
    replicas.announce(replica);
    damage.fileRestored(replica, "its length, generation stamp and place");
    return Decision.ADMITTED;
  }

  /** It may be the right one all the same, so the operator can still get at it. */
  private void handToStock(StoredReplica replica) throws IOException {
    if (damage.distrust(replica)) {
      LOG.error(
          "{} was damaged, and now differs from the block's live copies. It is left to be replaced, and is kept as {}",
          replica.id(),
          door.setAside(replica));
    }
  }

  private Findings.Standing standingOf(
      StoredReplica replica,
      SectorLayout layout,
      Placement placement,
      Purpose purpose,
      SweepPace pace)
      throws IOException {
    return comparison
        .compare(replica, layout, placement, purpose, pace)
        .map(Findings::standing)
        .orElse(Findings.Standing.UNWITNESSED);
  }

  private static boolean isContradicted(Findings.Standing standing) {
    return standing == Findings.Standing.CONTESTED || standing == Findings.Standing.ALONE;
  }

  /** Also true of a block that an append has only just opened. */
  private static boolean isAsRecorded(StoredReplica replica, Placement placement) {
    return placement.recordOf(replica.id().blockId()).equals(replica.id());
  }
}
