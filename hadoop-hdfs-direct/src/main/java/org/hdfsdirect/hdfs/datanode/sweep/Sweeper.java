package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.compare.CopyComparison;
import org.hdfsdirect.hdfs.datanode.compare.FingerprintJudge;
import org.hdfsdirect.hdfs.datanode.compare.Readmission;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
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
public record Sweeper(
    Replicas replicas,
    MetaInspector inspector,
    ShapeRepair shapes,
    RangeVerifier verifier,
    CopyComparison peers,
    FingerprintJudge fingerprints,
    Readmission readmission,
    DamageLedger ledger,
    TrialFindings findings,
    RepairMetrics metrics) {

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
      Optional<StoredReplica> restored = inDoubt ? shapes.restore(held, pace) : Optional.of(held);
      StoredReplica replica = restored.orElse(held);
      if (mode.isPatient()) {
        warnPeers(replica, mode);
      }
      long startNanos = replicas.clock().nanos();
      SweepResult found =
          restored.isPresent()
              ? verify(replica, range, mode, pace)
              : SweepResult.nothingRead(held.id(), SweepResult.Outcome.DAMAGED);
      warnPeers(replica, mode);
      if (replicas.isCurrent(replica)) {
        result =
            mode.readsMedium()
                ? concluded(replica, judged(replica, found, mode, pace, startNanos), startNanos)
                : found;
      }
    } catch (FileNotFoundException | NoSuchFileException gone) {
      replicas.dropIfFileIsGone(held);
    } finally {
      if (mode.readsMedium() && result.outcome() == SweepResult.Outcome.SKIPPED) {
        ledger.tell(block.key(), ReplicaRecord::retryLater);
      }
    }
    return result;
  }

  /** Before the sweep if possible, so that peers with damage of their own need not warn back. */
  private void warnPeers(StoredReplica replica, SweepMode mode) {
    if (mode.readsMedium() && ledger.has(replica, ReplicaRecord::takeTurnToWarnPeers)) {
      peers.warnOfDamage(replica.id());
    }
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

  /**
   * A replica that passes its own checksums is whole only if its fingerprint and its peers have
   * nothing against it.
   */
  private SweepResult judged(
      StoredReplica replica, SweepResult found, SweepMode mode, SweepPace pace, long startNanos)
      throws IOException {
    if (found.outcome() != SweepResult.Outcome.WHOLE) {
      // The volume scanner and the NameNode would take "damaged" for a reason to hide it.
      return ledger.has(replica, ReplicaRecord::isBestCopyButUnwritable)
          ? SweepResult.skipped(replica.listed())
          : found;
    }
    boolean wasDamaged = found.sectorsMended() > 0 || ledger.has(replica, ReplicaRecord::isSuspect);
    ledger.tell(replica.id().key(), (record, now) -> record.bytesPassed(startNanos));
    // A correction copies the block, for which no writer should wait.
    FingerprintJudge.Verdict verdict =
        mode == SweepMode.BEFORE_A_WRITE
            ? FingerprintJudge.Verdict.KEPT
            : fingerprints.judge(replica, pace);
    if (verdict == FingerprintJudge.Verdict.CONDEMNED) {
      return found.as(replica.listed(), SweepResult.Outcome.DAMAGED);
    }
    return switch (readmission.afterSweep(replica, wasDamaged, mode == SweepMode.ORDERED, pace)) {
      case ADMITTED -> verdict == FingerprintJudge.Verdict.CORRECTED ? found.asCorrected() : found;
      case REFUSED -> found.as(replica.listed(), SweepResult.Outcome.DAMAGED);
      case UNDECIDED -> SweepResult.skipped(replica.listed());
    };
  }

  private SweepResult concluded(StoredReplica replica, SweepResult result, long startNanos) {
    ExtendedBlockId block = replica.id().key();
    if (result.outcome() != SweepResult.Outcome.SKIPPED) {
      findings.forgetDryRun(replica);
    }
    switch (result.outcome()) {
      case SKIPPED, MENDABLE -> {}
      case UNCHECKABLE -> ledger.tell(block, (record, now) -> record.sweptWhole(startNanos));
      case DAMAGED -> {
        metrics.swept();
        ledger.note(replica, (record, now) -> record.sweepFailed(startNanos, now));
        return result.as(replica.listed(), SweepResult.Outcome.DAMAGED);
      }
      case WHOLE -> {
        metrics.swept();
        replicas.forgetReadFailures(replica);
        ledger.tell(block, (record, now) -> record.sweptWhole(startNanos));
        if (ledger.ask(block, ReplicaRecord::isWornOut).orElse(false)) {
          return result.as(replica.id(), SweepResult.Outcome.DAMAGED);
        }
      }
    }
    return result;
  }
}
