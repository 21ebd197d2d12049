package org.hdfsdirect.hdfs.datanode.damage;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.RateLimiter;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.wear.MediumErrors;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one place where damage is counted, logged and entered in the ledger. */
public final class DamageRecorder {
  private static final Logger LOG = LoggerFactory.getLogger(DamageRecorder.class);
  private static final double LOG_LINES_PER_SECOND = 10;

  private final FailureLog failures = new FailureLog(LOG);
  private final DataNode datanode;
  private final DamageLedger ledger;
  private final LedgerStore store;
  private final RepairMetrics metrics;
  private final WearLedger wear;
  private final Cache<ExtendedBlockId, Boolean> reshaped =
      CacheBuilder.newBuilder()
          .maximumSize(DamageLedger.MAX_ENTRIES)
          .expireAfterWrite(Duration.ofHours(1))
          .build();
  private final RateLimiter logLines = RateLimiter.create(LOG_LINES_PER_SECOND);

  public DamageRecorder(
      DataNode datanode,
      DamageLedger ledger,
      LedgerStore store,
      RepairMetrics metrics,
      WearLedger wear) {
    this.datanode = datanode;
    this.ledger = ledger;
    this.store = store;
    this.metrics = metrics;
    this.wear = wear;
  }

  /** Notes damage that is yet to be looked into. */
  public void suspect(StoredReplica replica) {
    update(replica, LedgerEntry::sighted);
  }

  /** Like {@link #suspect}, for damage that stock is reporting itself. */
  public void reportedByStock(StoredReplica replica) {
    update(replica, LedgerEntry::sightedAndReported);
  }

  /** Notes the mended sectors of one chunk. */
  public void mended(OpenReplica open, List<BadSector> sectors) throws IOException {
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
    if (enter(replica, entry -> entry.mended(sectors)).orElse(true) && logLines.tryAcquire()) {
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
    boolean first = enter(replica, entry -> entry.lost().isEmpty()).orElse(true);
    List<ByteRange> fresh = enter(replica, entry -> entry.lose(sectors)).orElse(sectors);
    metrics.lost(fresh.size());
    wear.add(replica.volume(), VolumeWear.ofLostSectors(fresh.size()));
    ByteRanges runs = new ByteRanges();
    fresh.forEach(runs::add);
    MediumErrors errors = new MediumErrors(open.layout());
    runs.toList().forEach(errors::addLost);
    blameMedium(open, errors);
    if (first && logLines.tryAcquire()) {
      LOG.error(
          "{} on volume {} is damaged at offset {}, beyond repair from the copies in reach",
          replica.id(),
          replica.volume(),
          sectors.get(0).start());
    }
  }

  public void fileRestored(StoredReplica replica, String what) {
    metrics.fileRestored();
    reshaped.put(replica.id().key(), true);
    if (logLines.tryAcquire()) {
      LOG.warn("{} on volume {} is damaged: restored {}", replica.id(), replica.volume(), what);
    }
  }

  public void healed(StoredReplica replica, int sectors) {
    metrics.healed(sectors);
    wear.add(replica.volume(), VolumeWear.ofHealedSectors(sectors));
  }

  public void sweepFailed(StoredReplica replica) {
    update(replica, LedgerEntry::sweepFailed);
  }

  /** Hands the replica to stock's re-replication. */
  public void wornOut(StoredReplica replica, String reason) {
    if (enter(replica, LedgerEntry::wearOut).orElse(true)) {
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
    return enter(replica, LedgerEntry::wearOut).orElse(true);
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
        || (reshaped.getIfPresent(replica.id().key()) == null
            && replica.data().length() >= replica.id().lengthBytes())) {
      wear.add(replica.stored(), errors);
    }
  }

  private void update(StoredReplica replica, Consumer<LedgerEntry> change) {
    enter(
        replica,
        entry -> {
          change.accept(entry);
          return entry;
        });
  }

  /** A debt that the ledger has no room for goes to the NameNode at once, as on stock. */
  private <T> Optional<T> enter(StoredReplica replica, Function<LedgerEntry, T> change) {
    Optional<T> result = ledger.enter(replica, change);
    store.sync(replica.volume());
    if (result.isEmpty()) {
      try {
        datanode.reportBadBlocks(replica.listed().toBlock(), replica.volume());
      } catch (IOException failure) {
        failures.failed("Cannot report " + replica.id(), failure);
      }
    }
    return result;
  }
}
