package org.hdfsdirect.hdfs.datanode;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.server.datanode.LocalReplica;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaHandler;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand.RecoveringBlock;
import org.apache.hadoop.hdfs.server.protocol.ReplicaRecoveryInfo;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintKeeper;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.mend.ShapeRepair;
import org.hdfsdirect.hdfs.datanode.recovery.OpenFileGuards;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hooks ahead of the stock code that copies a replica unseen, or computes a checksum from what is
 * on disk. Each mends what that code is about to read. In observe mode they only take the replica's
 * lock, which a change that began before may still hold.
 */
public final class RewriteGuards {
  private static final Logger LOG = LoggerFactory.getLogger(RewriteGuards.class);

  /** Well within the minute after which a client gives up on the pipeline. */
  private static final Duration WHOLE_SWEEP_BUDGET = Duration.ofSeconds(10);

  private final FailureLog failures = new FailureLog(LOG);
  private final Replicas replicas;
  private final MetaInspector inspector;
  private final ShapeRepair shapes;
  private final Sweeper sweeper;
  private final DamageLedger ledger;
  private final DamageRecorder damage;
  private final ReplicaDoor door;
  private final FingerprintKeeper fingerprints;
  private final TrialFindings findings;
  private final OpenFileGuards openFiles;

  RewriteGuards(BlockRepair repair, OpenFileGuards openFiles) {
    this.openFiles = openFiles;
    replicas = repair.replicas;
    inspector = repair.inspector;
    shapes = repair.shapes;
    sweeper = repair.sweeper;
    ledger = repair.ledger;
    damage = repair.damage;
    door = repair.door;
    fingerprints = repair.fingerprints;
    findings = repair.trials.findings();
  }

  /**
   * Runs stock's reopening of a replica. It extends the last sector's checksum, and fails on a
   * .meta file of the wrong length.
   */
  public ReplicaHandler aroundAppend(
      ExtendedBlock block, long expectedLength, CallableRaisingIOE<ReplicaHandler> reopen)
      throws IOException {
    ExtendedBlockId key = ExtendedBlockId.fromExtendedBlock(block);
    if (!door.isOpen()) {
      return door.locked(key, reopen);
    }
    prepareAppend(block, expectedLength);
    return door.locked(key, () -> fingerprints.carryThrough(block, block.getBlockId(), reopen));
  }

  private void prepareAppend(ExtendedBlock block, long expectedLength) {
    mendBeforeWrite(block, ByteRange.byteAt(Math.max(0, expectedLength - 1)));
    try {
      StoredReplica replica =
          find(block).filter(held -> held.id().lengthBytes() == expectedLength).orElse(null);
      if (replica != null) {
        shapes.trimMeta(replica);
        inspector
            .examine(replica)
            .layout()
            .ifPresent(
                layout ->
                    SyncNotes.add(replica.dataFile(), replica.metaFile(), expectedLength, layout));
      }
    } catch (IOException | RuntimeException failure) {
      failures.failed("Cannot check the .meta file of " + block + " before an append", failure);
    }
  }

  /**
   * Runs a recovery's first step. In a truncate, every peer still has all of the sector to be cut.
   */
  public @Nullable ReplicaRecoveryInfo aroundJoining(
      RecoveringBlock recovering, CallableRaisingIOE<ReplicaRecoveryInfo> join) throws IOException {
    Block truncated = recovering.getNewBlock();
    ExtendedBlock block = recovering.getBlock();
    if (truncated != null && door.isOpen()) {
      long length = truncated.getNumBytes();
      boolean copies = truncated.getBlockId() != block.getBlockId();
      mendBeforeWrite(block, new ByteRange(copies ? 0 : Math.max(0, length - 1), length));
    }
    return openFiles.aroundJoining(recovering, join);
  }

  /** Runs a recovery's second step, in which the replica takes the leader's length. */
  public Replica aroundUpdate(
      ExtendedBlock block,
      long recoveryId,
      long newBlockId,
      long newLength,
      CallableRaisingIOE<Replica> update)
      throws IOException {
    return door.locked(
        ExtendedBlockId.fromExtendedBlock(block),
        () -> {
          openFiles.beforeUpdate(block, recoveryId);
          if (door.isOpen()) {
            return aroundCut(block, newBlockId, newLength, update);
          }
          Replica result = update.apply();
          // A note from before observing began would be believed once healing is on again.
          if (result instanceof LocalReplica local) {
            SyncNotes.forgetBeyond(local.getBlockFile(), newLength);
          }
          return result;
        });
  }

  /**
   * Runs a truncate. Stock computes a fresh checksum for the new last sector, whatever it holds. If
   * that sector is damaged past mending, its checksum is then spoilt, so the damage stays in view.
   * Until then the replica is hidden, or a peer would take that fresh checksum for proof.
   */
  public Replica aroundCut(
      ExtendedBlock block, long newBlockId, long newLength, CallableRaisingIOE<Replica> cut)
      throws IOException {
    boolean damagedWhereCut = isDamagedWhereCut(block, newLength);
    boolean damaged =
        find(block).filter(held -> ledger.has(held, ReplicaRecord::isSuspect)).isPresent();
    ExtendedBlockId successor = new ExtendedBlockId(newBlockId, block.getBlockPoolId());
    Replica result =
        fingerprints.carryThrough(
            block,
            newBlockId,
            damagedWhereCut
                ? () -> replicas.hidden(successor, () -> cutAndSpoil(cut, successor))
                : cut);
    if (damaged || damagedWhereCut) {
      replicas.findSealed(successor).ifPresent(damage::suspect);
    }
    if (result instanceof LocalReplica local
        && newBlockId == block.getBlockId()
        && newLength < block.getNumBytes()) {
      keepCut(local, newLength);
    }
    keepStamp(result);
    return result;
  }

  /** Stock syncs no cut. One that a power cut undoes leaves old bytes under the new stamp. */
  private static void keepCut(LocalReplica replica, long length) {
    SyncNotes.forgetBeyond(replica.getBlockFile(), length);
    try {
      DurableFiles.sync(replica.getBlockFile().toPath());
      DurableFiles.sync(replica.getMetaFile().toPath());
    } catch (IOException failure) {
      LOG.warn("Cannot sync the cut of {}; going on as stock does", replica, failure);
    }
  }

  /**
   * Call before anybody hears of a replica's new generation stamp. It is only a file's name, which
   * stock does not sync, and a replica that a power cut takes it from is stale for good.
   */
  public void keepStamp(Replica replica) {
    try {
      if (replica instanceof LocalReplica local && !local.isOnTransientStorage()) {
        local.fsyncDirectory();
      }
    } catch (IOException failure) {
      LOG.warn("Cannot sync the name of {}; going on as stock does", replica, failure);
    }
  }

  /**
   * A NameNode names a stale replica by the block's stamp once an append or a truncate has passed
   * over it. Stock would refuse that order, and the node could take no copy until its next block
   * report. We keep stale replicas for longer than stock, so we must also let them go. What is
   * known of a deleted replica's damage goes with it.
   */
  public void beforeDelete(String poolId, Block[] ordered) {
    for (Block block : ordered) {
      ExtendedBlockId key = new ExtendedBlockId(block.getBlockId(), poolId);
      Replica held = replicas.inMemory(key);
      long stamp = held == null ? Long.MAX_VALUE : held.getGenerationStamp();
      if (door.isOpen()
          && stamp != HdfsConstants.GRANDFATHER_GENERATION_STAMP
          && stamp < block.getGenerationStamp()) {
        block.setGenerationStamp(stamp);
      }
      if (stamp == block.getGenerationStamp()) {
        ledger.forget(key);
        find(new ExtendedBlock(poolId, block)).ifPresent(findings::forget);
      }
    }
  }

  /** Stock reports such a replica once, and a NameNode that fails over or restarts forgets that. */
  public void afterRefusedCopy(ExtendedBlock block) {
    find(block).ifPresent(damage::reportedByStock);
  }

  /** What cannot be mended is copied with its stored checksums, as on stock. */
  public void beforeMove(ExtendedBlock block) {
    if (door.isOpen()) {
      mend(block, ByteRange.ALL);
    }
  }

  /** Judged by the sector itself: whatever else ails the replica, a good checksum must stay. */
  private boolean isDamagedWhereCut(ExtendedBlock block, long newLength) throws IOException {
    StoredReplica replica =
        find(block).filter(held -> held.id().lengthBytes() >= newLength).orElse(null);
    // Stock goes by the bytes that were received, even if a writer failed to put them on disk.
    Replica listed = replicas.inMemory(ExtendedBlockId.fromExtendedBlock(block));
    if (replica == null || listed == null || newLength == 0 || listed.getNumBytes() <= newLength) {
      return false;
    }
    mend(block, ByteRange.byteAt(newLength - 1));
    SectorLayout layout = inspector.examine(replica).layout().orElse(null);
    if (layout == null) {
      return false;
    }
    long start = newLength - 1 - (newLength - 1) % layout.sectorBytes();
    try (OpenReplica open = OpenReplica.open(replicas, replica, layout)) {
      return !open.probe(
              start, (int) Math.min(layout.sectorBytes(), replica.id().lengthBytes() - start))
          .isIntact(0);
    }
  }

  private Replica cutAndSpoil(CallableRaisingIOE<Replica> cut, ExtendedBlockId successor)
      throws IOException {
    Replica result = cut.apply();
    StoredReplica replica = replicas.findSealed(successor).orElse(null);
    SectorLayout layout = replica == null ? null : inspector.examine(replica).layout().orElse(null);
    if (replica != null && layout != null) {
      door.spoilLastChecksum(replica, layout);
    }
    return result;
  }

  /**
   * Damage may have made stock drop the replica here. Mending just enough to get past that would
   * leave the rest hidden for as long as the writer stays, so a replica that shows any is swept
   * whole.
   */
  private void mendBeforeWrite(ExtendedBlock block, ByteRange range) {
    mend(block, range);
    StoredReplica replica =
        find(block).filter(held -> ledger.has(held, ReplicaRecord::awaitsSweep)).orElse(null);
    if (replica == null) {
      return;
    }
    long startNanos = replicas.clock().nanos();
    try {
      sweeper.sweepMediumInHaste(
          replica.id(),
          bytes -> {
            if (replicas.clock().nanos() - startNanos > WHOLE_SWEEP_BUDGET.toNanos()) {
              throw new IOException(
                  "It takes longer than " + WHOLE_SWEEP_BUDGET.toSeconds() + " s");
            }
          });
    } catch (IOException | RuntimeException failure) {
      failures.failed("Cannot sweep " + block + " before it is written to", failure);
      if (ledger.has(replica, ReplicaRecord::hasUnhealedDamage)) {
        ledger.note(replica, (record, now) -> record.sweepFailed(startNanos, now));
      }
    }
  }

  private void mend(ExtendedBlock block, ByteRange range) {
    try {
      sweeper.sweepCached(ReplicaId.of(block.getBlockPoolId(), block.getLocalBlock()), range);
    } catch (IOException | RuntimeException failure) {
      failures.failed("Cannot verify " + block + "; going on as stock does", failure);
    }
  }

  private Optional<StoredReplica> find(ExtendedBlock block) {
    return replicas.findSealed(ExtendedBlockId.fromExtendedBlock(block));
  }
}
