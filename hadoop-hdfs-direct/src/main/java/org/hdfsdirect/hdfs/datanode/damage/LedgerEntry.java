package org.hdfsdirect.hdfs.datanode.damage;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.ReaderPriority;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one damaged replica. It follows the replica through appends, truncates and
 * moves.
 */
public final class LedgerEntry {
  /**
   * A replica that would not stay healed is not believed again before it could have been replaced.
   */
  private static final Duration DISTRUSTED = Duration.ofHours(1);

  private static final Duration LONGEST_RETRY = Duration.ofHours(6);
  private static final int FIRST_RETRIES_PER_DEADLINE = 60;
  private static final int LATE_DIVISOR = 4;

  private final Duration deadline;
  private final Consumer<String> onVolumeChanged;
  private final ByteRanges lost = new ByteRanges();
  private ReplicaId replica;
  private String storageId;
  private long sinceMillis = System.currentTimeMillis();
  private long wornOutMillis;
  private LedgerRule.LastSweep lastSweep = LedgerRule.LastSweep.NONE;
  private long sightings;
  private long lastSightingNanos = System.nanoTime();
  private long retryNanos = lastSightingNanos;
  private Duration retryGap = Duration.ZERO;
  private @Nullable Object reportedAs;
  private boolean hasNoStamp;
  private boolean logged;
  private boolean peersWarned;

  /**
   * @param onVolumeChanged told the storage id whenever what is saved there must change
   */
  LedgerEntry(
      ReplicaId replica, String storageId, Duration deadline, Consumer<String> onVolumeChanged) {
    this.replica = replica;
    this.storageId = storageId;
    this.deadline = deadline;
    this.onVolumeChanged = onVolumeChanged;
  }

  public synchronized ExtendedBlockId block() {
    return replica.key();
  }

  synchronized String storageId() {
    return storageId;
  }

  /** Takes note of the replica as it is now. */
  synchronized void follow(StoredReplica held) {
    ReplicaId id = held.id();
    boolean hadNoStamp = hasNoStamp;
    hasNoStamp = held.listed().generationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP;
    if (hadNoStamp && !hasNoStamp && lastSweep != LedgerRule.LastSweep.WHOLE) {
      // A new copy may have taken its place unseen, and is swept before it is reported.
      lastSweep = LedgerRule.LastSweep.NONE;
      sinceMillis = System.currentTimeMillis();
      retrySoon();
    }
    if (id.generationStamp() > replica.generationStamp()) {
      replica = id;
      lost.remove(new ByteRange(id.lengthBytes(), Long.MAX_VALUE));
      retrySoon();
      changed();
    }
    if (!held.storageId().equals(storageId)) {
      changed();
      storageId = held.storageId();
      wornOutMillis = 0;
      retrySoon();
      changed();
    }
  }

  /** Somebody other than a sweep has met damage, perhaps behind a sweep that is under way. */
  synchronized void sighted() {
    sightings++;
    lastSightingNanos = System.nanoTime();
    reopen();
  }

  /**
   * The NameNode will order a sweep if it hears. Ours is for when it does not, and waits until the
   * entry is late, lest it drop the replica before the report has marked it.
   */
  synchronized void sightedAndReported() {
    sighted();
    if (sightings == 1 && lastSweep == LedgerRule.LastSweep.NONE) {
      retryNanos = lastSightingNanos + deadline.toNanos() / LATE_DIVISOR;
    }
  }

  /** Returns whether these are the first, which are worth a line in the log. */
  synchronized boolean mended(List<BadSector> sectors) {
    reopen();
    for (BadSector sector : lost.isEmpty() ? List.<BadSector>of() : sectors) {
      if (lost.overlaps(sector.range())) {
        lost.remove(sector.range());
        changed();
      }
    }
    boolean first = !logged;
    logged = true;
    return first;
  }

  /** Returns those of the sectors that were not known to be lost. */
  synchronized List<ByteRange> lose(List<ByteRange> sectors) {
    reopen();
    List<ByteRange> fresh = new ArrayList<>();
    for (ByteRange sector : sectors) {
      if (lost.add(sector)) {
        fresh.add(sector);
      }
    }
    if (!fresh.isEmpty()) {
      changed();
    }
    return fresh;
  }

  synchronized List<ByteRange> lost() {
    return lost.toList();
  }

  /** Returns false if it was worn out already. */
  synchronized boolean wearOut() {
    boolean fresh = !isWornOut();
    wornOutMillis = System.currentTimeMillis();
    changed();
    return fresh;
  }

  synchronized boolean isWornOut() {
    return Math.abs(System.currentTimeMillis() - wornOutMillis) < DISTRUSTED.toMillis();
  }

  synchronized boolean takeTurnToWarnPeers() {
    boolean first = !peersWarned;
    peersWarned = true;
    return first;
  }

  synchronized long sightings() {
    return sightings;
  }

  synchronized LedgerRule.LastSweep lastSweep() {
    return lastSweep;
  }

  synchronized void sweptWhole(long sightingsAtStart) {
    lost.remove(ByteRange.ALL);
    lastSweep =
        sightings == sightingsAtStart ? LedgerRule.LastSweep.WHOLE : LedgerRule.LastSweep.NONE;
    changed();
  }

  /** Two replicas with the same lost page send each other no sweeps but these retries. */
  synchronized void sweepFailed() {
    lastSweep = LedgerRule.LastSweep.FAILED;
    reportedAs = null;
    retryLater();
  }

  synchronized void retryLater() {
    retryGap =
        retryGap.isZero()
            ? deadline.dividedBy(FIRST_RETRIES_PER_DEADLINE)
            : retryGap.multipliedBy(2);
    retryGap = retryGap.compareTo(LONGEST_RETRY) < 0 ? retryGap : LONGEST_RETRY;
    retryNanos = System.nanoTime() + retryGap.toNanos();
  }

  /** A first sweep gives way to readers, here and at the peers, until the entry is late. */
  public synchronized boolean isSweepDue(boolean readersAreQuiet) {
    long nowNanos = System.nanoTime();
    return nowNanos - retryNanos >= 0
        && (age() != LedgerRule.Age.YOUNG
            || lastSweep == LedgerRule.LastSweep.FAILED
            || (readersAreQuiet && nowNanos - lastSightingNanos >= ReaderPriority.QUIET.toNanos()));
  }

  public synchronized LedgerRule.Facts factsIf(LedgerRule.Holding holding) {
    return new LedgerRule.Facts(holding, lastSweep, age(), isWornOut());
  }

  /**
   * Whether the NameNode has been told since the last failed sweep.
   *
   * @param report equal for as long as the NameNode would remember it
   */
  public synchronized boolean isReportedAs(Object report) {
    return report.equals(reportedAs);
  }

  public synchronized void reportedAs(Object report) {
    reportedAs = report;
  }

  public synchronized boolean isOpen() {
    return lastSweep != LedgerRule.LastSweep.WHOLE || isWornOut();
  }

  synchronized SavedDamage toSaved() {
    return new SavedDamage(replica, sinceMillis, wornOutMillis, lost.toList());
  }

  synchronized void restore(SavedDamage saved) {
    sinceMillis = Math.min(sinceMillis, saved.sinceMillis());
    wornOutMillis = Math.max(wornOutMillis, saved.wornOutMillis());
    saved.lost().forEach(lost::add);
  }

  private LedgerRule.Age age() {
    // A clock that was set back must not put the deadline off.
    long ageMillis = Math.abs(System.currentTimeMillis() - sinceMillis);
    if (ageMillis >= deadline.toMillis()) {
      return LedgerRule.Age.OVERDUE;
    }
    return ageMillis >= deadline.toMillis() / LATE_DIVISOR
        ? LedgerRule.Age.LATE
        : LedgerRule.Age.YOUNG;
  }

  private void reopen() {
    if (lastSweep == LedgerRule.LastSweep.WHOLE) {
      lastSweep = LedgerRule.LastSweep.NONE;
      sinceMillis = System.currentTimeMillis();
      retrySoon();
      changed();
    }
  }

  private void retrySoon() {
    retryGap = Duration.ZERO;
    retryNanos = System.nanoTime();
  }

  private void changed() {
    onVolumeChanged.accept(storageId);
  }
}
