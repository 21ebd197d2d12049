package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.hdfs.datanode.compare.CopyComparison;
import org.hdfsdirect.hdfs.datanode.compare.Readmission;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.mend.ShapeRepair;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;

/** Sweeps a replica: restores its shape, verifies and heals its bytes, and tells the ledger. */
public final class Sweeper {
  private final Replicas replicas;
  private final MetaInspector inspector;
  private final ShapeRepair shapes;
  private final RangeVerifier verifier;
  private final CopyComparison peers;
  private final Readmission readmission;
  private final DamageLedger ledger;
  private final DamageRecorder damage;
  private final RepairMetrics metrics;

  public Sweeper(
      Replicas replicas,
      MetaInspector inspector,
      ShapeRepair shapes,
      RangeVerifier verifier,
      CopyComparison peers,
      Readmission readmission,
      DamageLedger ledger,
      DamageRecorder damage,
      RepairMetrics metrics) {
    this.peers = peers;
    this.readmission = readmission;
    this.replicas = replicas;
    this.inspector = inspector;
    this.shapes = shapes;
    this.verifier = verifier;
    this.ledger = ledger;
    this.damage = damage;
    this.metrics = metrics;
  }

  /** Sweeps all of a replica as it is on the medium. */
  public SweepResult sweepMedium(ReplicaId block, SweepPace pace) throws IOException {
    return sweep(block, ByteRange.ALL, SweepMode.ROUTINE, pace);
  }

  /** Likewise, for a caller who cannot wait long for pages that fail slowly. */
  public SweepResult sweepMediumInHaste(ReplicaId block, SweepPace pace) throws IOException {
    return sweep(block, ByteRange.ALL, SweepMode.BEFORE_A_WRITE, pace);
  }

  /** Sweeps the chunks that touch a range, as the next ordinary read will see them. */
  public SweepResult sweepCached(ReplicaId block, ByteRange range) throws IOException {
    return sweep(block, range, SweepMode.BEFORE_A_READ, SweepPace.UNLIMITED);
  }

  /** Only the pool and id of the block count: whichever generation is held is swept. */
  SweepResult sweep(ReplicaId block, ByteRange range, SweepMode mode, SweepPace pace)
      throws IOException {
    StoredReplica held = replicas.find(block.key()).orElse(null);
    if (held == null) {
      return SweepResult.skipped(block);
    }
    SweepResult result = SweepResult.skipped(block);
    try {
      if (held.sealed() && !held.dataFile().exists()) {
        shapes.replaceBlockFile(held);
      }
      boolean inDoubt =
          held.sealed() && (mode.asksTheNameNode() || !inspector.examine(held).isSound());
      Optional<StoredReplica> restored = inDoubt ? shapes.restore(held) : Optional.of(held);
      StoredReplica replica = restored.orElse(held);
      long sightings = ledger.sightingsOf(replica);
      SweepResult found =
          restored.isPresent()
              ? verify(replica, range, mode, pace)
              : SweepResult.nothingRead(held.id(), SweepResult.Outcome.DAMAGED);
      if (mode.readsMedium() && ledger.takeTurnToWarnPeers(replica)) {
        peers.warnOfDamage(replica.id());
      }
      if (replicas.isCurrent(replica)) {
        result =
            mode.readsMedium()
                ? concluded(replica, judged(replica, found, mode, pace), sightings)
                : found;
      }
    } catch (FileNotFoundException | NoSuchFileException gone) {
      replicas.dropIfFileIsGone(held);
    } finally {
      if (mode.readsMedium() && result.outcome() == SweepResult.Outcome.SKIPPED) {
        ledger.sweepBrokeOff(held);
      }
    }
    return result;
  }

  private SweepResult verify(StoredReplica replica, ByteRange range, SweepMode mode, SweepPace pace)
      throws IOException {
    MetaShape shape = inspector.examine(replica);
    if (shape.header() == null) {
      ByteRange all = new ByteRange(0, replica.id().lengthBytes());
      return new SweepResult(replica.id(), SweepResult.Outcome.DAMAGED, 0, 0, List.of(all));
    }
    SectorLayout layout = shape.layout().orElse(null);
    if (layout == null) {
      // Nothing below opens the block file, which is how its loss otherwise shows.
      if (!replica.dataFile().exists()) {
        throw new NoSuchFileException(replica.dataFile().getPath());
      }
      return SweepResult.nothingRead(replica.listed(), SweepResult.Outcome.UNCHECKABLE);
    }
    return verifier.verify(
        replica.withLength(replica.settledBytes(layout)), layout, range, mode, pace);
  }

  /** A replica that passes its own checksums is whole only if its peers have nothing against it. */
  private SweepResult judged(
      StoredReplica replica, SweepResult found, SweepMode mode, SweepPace pace) throws IOException {
    if (found.outcome() != SweepResult.Outcome.WHOLE) {
      return found;
    }
    boolean wasDamaged = found.sectorsMended() > 0 || ledger.isKnownDamaged(replica);
    return switch (readmission.afterSweep(replica, wasDamaged, mode == SweepMode.ORDERED, pace)) {
      case ADMITTED -> found;
      case REFUSED -> found.as(replica.listed(), SweepResult.Outcome.DAMAGED);
      case UNDECIDED -> SweepResult.skipped(replica.listed());
    };
  }

  private SweepResult concluded(StoredReplica replica, SweepResult result, long sightings) {
    switch (result.outcome()) {
      case SKIPPED -> {}
      case UNCHECKABLE -> ledger.sweptWhole(replica, sightings);
      case DAMAGED -> {
        metrics.swept();
        damage.sweepFailed(replica);
        return result.as(replica.listed(), SweepResult.Outcome.DAMAGED);
      }
      case WHOLE -> {
        metrics.swept();
        replicas.forgetReadFailures(replica);
        ledger.sweptWhole(replica, sightings);
        if (ledger.isWornOut(replica)) {
          return result.as(replica.id(), SweepResult.Outcome.DAMAGED);
        }
      }
    }
    return result;
  }
}
