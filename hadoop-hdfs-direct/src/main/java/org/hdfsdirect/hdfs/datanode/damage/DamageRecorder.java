package org.hdfsdirect.hdfs.datanode.damage;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.RateLimiter;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.wear.MediumErrors;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one place where damage is counted, logged and entered in the ledger. */
public final class DamageRecorder {
  private static final Logger LOG = LoggerFactory.getLogger(DamageRecorder.class);
  private static final double LOG_LINES_PER_SECOND = 10;

  private final DamageLedger ledger;
  private final RepairMetrics metrics;
  private final WearLedger wear;
  private final ReplicaEvents events;
  private final BooleanSupplier isDeaf;
  private final RateLimiter logLines = RateLimiter.create(LOG_LINES_PER_SECOND);

  /**
   * @param isDeaf whether to ignore mere suspicions for now
   */
  public DamageRecorder(
      DamageLedger ledger,
      RepairMetrics metrics,
      WearLedger wear,
      ReplicaEvents events,
      BooleanSupplier isDeaf) {
    this.events = events;
    this.isDeaf = isDeaf;
    this.ledger = ledger;
    this.metrics = metrics;
    this.wear = wear;
  }

  /** Notes damage that a reader is about to mend. */
  public void metByReader(StoredReplica replica) {

    ledger.note(replica, ReplicaRecord::sighted);
  }

  public boolean isDeaf() {
    return isDeaf.getAsBoolean();
  }

  /** Notes damage that nobody is mending. */
  public void suspect(StoredReplica replica) {
    if (!isDeaf()) {
      ledger.note(replica, ReplicaRecord::needsSweep);
    }
  }

  /** Like {@link #suspect}, for damage that stock is reporting itself. */
  public void reportedByStock(StoredReplica replica) {
    ledger.note(replica, ReplicaRecord::reportedByStock);
  }

  /** Notes the mended sectors of one chunk. */
  public void mended(OpenReplica open, List<BadSector> sectors, int otherCopies)
      throws IOException {
    StoredReplica replica = open.stored();
    VolumeWear seen = VolumeWear.NONE;
    MediumErrors errors = new MediumErrors(open.layout());
    for (BadSector sector : sectors) {
      errors.addMended(sector.range().start(), sector.wrongDataBits(), sector.wrongChecksumBits());
      metrics.mended(sector.rung());
      seen = seen.plus(VolumeWear.ofMendedSector(sector.wrongBits()));
    }
    wear.add(replica.volume(), seen);
    blameMedium(open, errors);
    if (ledger.enter(replica, (record, now) -> record.mended(sectors, otherCopies, now))
        && logLines.tryAcquire()) {
      LOG.warn(
          "{} on volume {} is damaged at offset {}: mended ({}), and will be healed",
          replica.id(),
          replica.volume(),
          sectors.get(0).range().start(),
          sectors.get(0).rung().name().toLowerCase(Locale.ROOT));
    }
  }

  /** A sector counts once, however often readers run into it. */
  public void lost(OpenReplica open, List<ByteRange> sectors) throws IOException {
    StoredReplica replica = open.stored();
    boolean first = !ledger.has(replica, record -> !record.lost().isEmpty());
    List<ByteRange> fresh = ledger.enter(replica, (record, now) -> record.lose(sectors, now));
    metrics.lost(fresh.size());
    wear.add(replica.volume(), VolumeWear.ofLostSectors(fresh.size()));
    ByteRanges runs = new ByteRanges();
    fresh.forEach(runs::add);
    MediumErrors errors = new MediumErrors(open.layout());
    runs.toList().forEach(errors::addLost);
    blameMedium(open, errors);
    if (first) {
      events.add(
          replica,
          new ByteRange(sectors.get(0).start(), sectors.get(sectors.size() - 1).end()),
          EventKind.LOSS.event().setSectors(sectors.size()));
    }
    if (first && logLines.tryAcquire()) {
      LOG.error(
          "{} on volume {} is damaged at offset {}, beyond repair from the copies in reach",
          replica.id(),
          replica.volume(),
          sectors.get(0).start());
    }
  }

  public void fileRestored(StoredReplica replica, String what) {
    events.add(replica, EventKind.RESTORE.event().addProofs("checksums").setDetail(what));
    metrics.fileRestored();
    ledger.note(replica, ReplicaRecord::reshaped);
    if (logLines.tryAcquire()) {
      LOG.warn("{} on volume {} is damaged: restored {}", replica.id(), replica.volume(), what);
    }
  }

  /** Returns how often the worst of their pages has now been healed of late. */
  public int healed(HealTarget target, List<SectorFix> fixes) {
    metrics.healed(fixes.size());
    wear.add(target.replica().volume(), VolumeWear.ofHealedSectors(fixes.size()));
    return ledger
        .ask(target.replica().id().key(), (record, now) -> record.healed(target, fixes, now))
        .orElse(0);
  }

  /** Hands the replica to stock's re-replication. */
  public void wornOut(StoredReplica replica, String reason) {
    if (distrust(replica)) {
      metrics.wornOut();
      if (logLines.tryAcquire()) {
        LOG.error(
            "{} on volume {} will not stay healed ({}); asking for a new replica",
            replica.id(),
            replica.volume(),
            reason);
      }
    }
  }

  /**
   * Hands a replica to stock, which would have dropped it. Returns false if that was done before.
   */
  public boolean distrust(StoredReplica replica) {
    return ledger.enter(replica, ReplicaRecord::wearOut);
  }

  /** Notes that a peer holds other bytes under checksums that match them. */
  public void versionConflict(ReplicaId theirs, DatanodeID peer, long offset) {
    metrics.versionConflict();
    if (logLines.tryAcquire()) {
      LOG.error(
          "{} on {} passes its own checksums near offset {}, but holds other bytes than the block's other copies imply. Run direct inspect on its file.",
          theirs,
          peer,
          offset);
    }
  }

  /** A file that was cut or deleted tells of a crash or an operator, and of no worn page. */
  private void blameMedium(OpenReplica replica, MediumErrors errors) throws IOException {
    if (!errors.hasBadPages()
        || (!ledger.ask(replica.id().key(), ReplicaRecord::wasReshaped).orElse(false)
            && replica.data().length() >= replica.id().lengthBytes())) {
      wear.add(replica.stored(), errors);
    }
  }
}
