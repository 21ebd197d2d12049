package org.hdfsdirect.hdfs.datanode.compare;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.datanode.heal.HealQueue;
import org.hdfsdirect.hdfs.datanode.heal.Healer;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds a replica against its block's other copies, corrects it if it is outvoted, and keeps the
 * doubts.
 */
public final class CopyComparison {
  private static final Logger LOG = LoggerFactory.getLogger(CopyComparison.class);

  private final Configuration conf;
  private final Replicas replicas;
  private final MetaInspector inspector;
  private final ReplicaLocator locator;
  private final PeerClient peers;
  private final WindowSigner signer;
  private final Healer healer;
  private final Disagreements disagreements;
  private final RepairMetrics metrics;

  /** Why a replica is compared. */
  public enum Occasion {
    SCRUB,
    /** Stock would have thrown it away, and with it whatever else was wrong with it. */
    WAS_DAMAGED,
    /** A member of its group has found it wrong. */
    ACCUSED
  }

  public CopyComparison(
      Configuration conf,
      Replicas replicas,
      MetaInspector inspector,
      ReplicaLocator locator,
      PeerClient peers,
      WindowSigner signer,
      Healer healer,
      Disagreements disagreements,
      RepairMetrics metrics) {
    this.conf = conf;
    this.replicas = replicas;
    this.inspector = inspector;
    this.locator = locator;
    this.peers = peers;
    this.signer = signer;
    this.healer = healer;
    this.disagreements = disagreements;
    this.metrics = metrics;
  }

  /** Advises the block's other holders to sweep their replicas. */
  public void warnOfDamage(ReplicaId replica) {
    locator
        .locate(replica)
        .ifPresent(
            placement ->
                placement
                    .holders()
                    .forEach(
                        holder ->
                            peers.warn(
                                holder.node(),
                                placement.asHeldBy(holder, replica),
                                ChunkRequest.Errand.WARNING)));
  }

  /** For one that a reader is waiting for. Returns false if a dispute is left open. */
  public boolean compareDamaged(ReplicaId block) throws IOException {
    compare(block, Occasion.WAS_DAMAGED, SweepPace.UNLIMITED);
    return replicas.find(block.key()).filter(disagreements::has).isEmpty();
  }

  /** For a replica that passes its own checksums. One that changes meanwhile is not judged. */
  public ComparisonResult compare(ReplicaId block, Occasion occasion, SweepPace pace)
      throws IOException {
    StoredReplica replica =
        replicas
            .find(block.key())
            .filter(held -> held.stage() == StoredReplica.Stage.FINALIZED)
            .orElse(null);
    if (replica == null) {
      return ComparisonResult.NOT_DUE;
    }
    Placement placement =
        (occasion == Occasion.SCRUB
                ? locator.locateAtLeisure(replica.id(), pace)
                : locator.locateAfresh(replica.id()))
            .orElse(null);
    if (placement == null || !placement.confirms(replica.id())) {
      return new ComparisonResult(
          placement == null ? Agreement.UNCOMPARED : Agreement.NOT_DUE, false);
    }
    try {
      SectorLayout layout = inspector.examine(replica).layout().orElse(null);
      return layout == null
          ? ComparisonResult.NOT_DUE
          : compare(replica, layout, placement, occasion, pace);
    } catch (FileNotFoundException | NoSuchFileException movedOrDeleted) {
      return ComparisonResult.NOT_DUE;
    }
  }

  private ComparisonResult compare(
      StoredReplica replica,
      SectorLayout layout,
      Placement placement,
      Occasion occasion,
      SweepPace pace)
      throws IOException {
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      ComparisonOutcome outcome =
          new ComparisonOutcome(own, fixes -> healer.healNow(HealQueue.Target.of(own), fixes));
      if (placement.striping() == null) {
        new ReplicaVote(peers, own, outcome, pace).run(placement.holdersOf(replica.id().blockId()));
      } else {
        ParityCheck check = new ParityCheck(peers, signer, own, placement, outcome, pace);
        // After damage the group is left to the scrub, since checking it reads all of its blocks.
        if (occasion == Occasion.WAS_DAMAGED
            || (occasion == Occasion.SCRUB && !check.isOurTurn() && !disagreements.has(replica))) {
          return ComparisonResult.NOT_DUE;
        }
        check.run(conf);
      }
      return replicas.isCurrent(replica)
          ? conclude(own, outcome, occasion)
          : ComparisonResult.NOT_DUE;
    }
  }

  private ComparisonResult conclude(OpenReplica own, ComparisonOutcome outcome, Occasion occasion)
      throws IOException {
    boolean corrected = outcome.correctedBytes() > 0;
    if (corrected) {
      own.keepLastChecksumInMemory(replicas);
      metrics.corrected();
      LOG.error(
          "{} on volume {} passed its checksums, but the block's other copies outvoted {} of its bytes. They are corrected, and the old ones are in the volume's .direct-guesses",
          own.id(),
          own.stored().volume(),
          outcome.correctedBytes());
    }
    if (outcome.agreement() == Agreement.DISAGREES || outcome.agreement() == Agreement.UNDECIDED) {
      metrics.versionConflict();
      LOG.error(
          "{} and its block's other copies pass their checksums, but differ in {}. Nothing tells which is right; compare the file with its source.",
          own.id(),
          outcome.doubted().orElseThrow());
    }
    // A copy that was out of reach may be the one that differs. And only a scrub looks again
    // whether a peer has corrected itself.
    if (outcome.agreement() != Agreement.UNCOMPARED
        && (outcome.agreement() != Agreement.AWAITS_PEER || occasion == Occasion.SCRUB)) {
      disagreements.record(own.stored(), outcome.doubted());
    }
    return new ComparisonResult(outcome.agreement(), corrected);
  }
}
