package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.damage.UndoneGuesses;
import org.hdfsdirect.hdfs.datanode.heal.HealOutcome;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.LoggerFactory;

/** Writes the fixes that wait in the ledger, and gives up on replicas that will not stay healed. */
public final class Healer {
  /** A batch shares one sync, but keeps others from healing the same replica. */
  static final int MAX_BATCH_SECTORS = 4096;

  private final FailureLog failures = new FailureLog(LoggerFactory.getLogger(Healer.class));
  private final int maxHealsPerPage;
  private final Replicas replicas;
  private final ReplicaDoor door;
  private final DamageLedger ledger;
  private final DamageRecorder damage;
  private final UndoneGuesses undone;
  private final RepairMetrics metrics;

  public Healer(
      int maxHealsPerPage,
      Replicas replicas,
      ReplicaDoor door,
      DamageLedger ledger,
      DamageRecorder damage,
      UndoneGuesses undone,
      RepairMetrics metrics) {
    this.undone = undone;
    this.maxHealsPerPage = maxHealsPerPage;
    this.replicas = replicas;
    this.door = door;
    this.ledger = ledger;
    this.damage = damage;
    this.metrics = metrics;
  }

  /** Returns false if any of the replica's fixes did not reach the disk. */
  boolean healAll(HealTarget target) throws IOException {
    boolean healed = true;
    for (int left = ledger.queued(target, ByteRange.ALL, Integer.MAX_VALUE).size();
        left > 0;
        left -= MAX_BATCH_SECTORS) {
      healed &= healBatch(target, new LongAdder());
    }
    return healed;
  }

  /** The fixes are taken under the lock, so that two who come for the same write them once. */
  boolean healBatch(HealTarget target, LongAdder bytesWritten) throws IOException {
    ExtendedBlockId block = target.replica().id().key();
    return door.locked(
        block,
        () -> {
          List<SectorFix> fixes = ledger.queued(target, ByteRange.ALL, MAX_BATCH_SECTORS);
          boolean writeFailed = false;
          try {
            // A fix may have been made just before the operator undid a guess.
            if (fixes.isEmpty()
                || (fixes.stream()
                        .noneMatch(
                            fix -> undone.covers(target.replica(), ByteRange.byteAt(fix.offset())))
                    && write(target, fixes, Optional.empty(), bytesWritten))) {
              return true;
            }
          } catch (IOException | RuntimeException failure) {
            // That tells nothing of wear, since the disk may be full or read-only. Sweeps try
            // again.
            writeFailed = replicas.isCurrent(target.replica());
            if (writeFailed && !Thread.currentThread().isInterrupted()) {
              failures.failed(
                  "Cannot heal " + target.replica().id() + " on " + target.replica().volume(),
                  failure);
            }
          }
          boolean refused = writeFailed;
          ledger.tell(block, (record, now) -> record.notHealed(target, fixes, refused, now));
          return false;
        });
  }

  /** Writes bytes that a user has brought from outside. Returns whether they reached the disk. */
  public boolean healWith(HealTarget target, List<SectorFix> fixes, String user)
      throws IOException {
    damage.suspect(target.replica());
    return write(target, fixes, Optional.of(user), new LongAdder());
  }

  private boolean write(
      HealTarget target, List<SectorFix> fixes, Optional<String> supplier, LongAdder bytesWritten)
      throws IOException {
    StoredReplica replica = target.replica();
    HealOutcome outcome =
        door.heal(
            replica,
            new Proof.Mended(target.layout(), fixes, supplier),
            bytes -> {
              bytesWritten.add(bytes);
              metrics.wroteToReplica(bytes);
            });
    int heals = outcome == HealOutcome.HEALED ? damage.healed(target, fixes) : 0;
    // An outside copy comes in pieces, so several heals of one page do not mean that it relapsed.
    if (heals > maxHealsPerPage && supplier.isEmpty()) {
      damage.wornOut(replica, "a page keeps going bad");
    } else if (outcome == HealOutcome.NOT_KEPT_BY_DISK && replicas.isCurrent(replica)) {
      damage.wornOut(replica, "the disk does not keep what is written");
    }
    return outcome == HealOutcome.HEALED;
  }
}
