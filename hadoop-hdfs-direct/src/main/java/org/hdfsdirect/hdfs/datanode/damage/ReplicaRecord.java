package org.hdfsdirect.hdfs.datanode.damage;

import static org.apache.hadoop.thirdparty.com.google.common.base.Preconditions.checkState;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * All that a DataNode knows of one replica's damage, and the work that follows from it. It follows
 * the replica through appends, truncates and moves. It is pure: events come in with their time, and
 * it has no clock, lock or I/O.
 *
 * <pre>
 * whole --sighted--&gt; suspect --a sweep that began after the last sighting passes--&gt; whole
 * </pre>
 *
 * <p>Work is never queued. {@link #duty} derives it from the state, so what is put off stays due.
 */
public final class ReplicaRecord {
  /** How long nobody must have needed a repair before a first sweep begins. */
  static final Duration QUIET = Duration.ofSeconds(1);

  /** One that would not stay healed is not believed again before it could have been replaced. */
  private static final Duration DISTRUSTED = Duration.ofHours(1);

  /** Anybody who may read a block can send a warning. */
  private static final Duration BETWEEN_WARNED_SWEEPS = Duration.ofMinutes(1);

  private static final Duration RESHAPING_REMEMBERED = Duration.ofHours(1);
  private static final Duration LONGEST_RETRY = Duration.ofHours(6);
  private static final int FIRST_RETRIES_PER_DEADLINE = 60;
  private static final int LATE_DIVISOR = 4;

  /** Stands for "never" and "not so" in each field that is a time. */
  private static final long NO = 0;

  private final long deadlineNanos;
  private final Fixes fixes = new Fixes();
  private final ByteRanges lost = new ByteRanges();
  private ReplicaId replica;
  private String storageId;
  private boolean isHeld;
  private boolean hasWriter;
  private boolean hasNoStamp;
  private int otherCopies;

  private long suspectSinceNanos;
  private long unhealedSinceNanos;
  private long sightedNanos;

  /** The last sighting of damage that no waiting fix will heal. */
  private long neededSweepNanos;

  /** The last loss, or the last sweep that failed. */
  private long failedNanos;

  private int repairsUnderWay;
  private long wornOutNanos;
  private long reshapedNanos;
  private boolean lastSweepFailed;
  private boolean guessIsUnwritable;
  private long retryNanos;
  private long retryGapNanos;

  private long warnedNanos;
  private long heededNanos;
  private boolean peersKnow;
  private boolean ordered;

  /** The sweeps that the volume's worker has begun. Each has interrupted those after it. */
  private final Deque<Duty> underWay = new ArrayDeque<>(1);

  private @Nullable Object reportedAs;
  private boolean logged;

  ReplicaRecord(ReplicaId replica, String storageId, Duration deadline) {
    this.replica = replica;
    this.storageId = storageId;
    deadlineNanos = deadline.toNanos();
  }

  /** Takes note of the replica as it is now. */
  void follow(StoredReplica held, long now) {
    ReplicaId id = held.id();
    boolean hadNoStamp = hasNoStamp;
    isHeld = true;
    hasWriter = !held.sealed();
    hasNoStamp = held.listed().generationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP;
    if (hadNoStamp && !hasNoStamp && suspectSinceNanos != NO) {
      // A new copy may have taken its place unseen, and is swept before it is reported.
      lastSweepFailed = false;
      unhealedSinceNanos = now;
      retrySoon();
    }
    if (id.generationStamp() > replica.generationStamp()) {
      replica = id;
      lost.remove(new ByteRange(id.lengthBytes(), Long.MAX_VALUE));
      fixes.forgetHeals();
      retrySoon();
    }
    if (!held.storageId().equals(storageId)) {
      storageId = held.storageId();
      wornOutNanos = NO;
      fixes.forgetHeals();
      retrySoon();
    }
  }

  /** A reader has met damage, perhaps behind a sweep, and is about to mend it. */
  void sighted(long now) {
    // A warning that still waits was about earlier damage.
    peersKnow &= suspectSinceNanos != NO;
    becomeSuspect(now);
    sightedNanos = now;
  }

  /** A repair that hangs leaves no other trace. The record may be newer than one that ends. */
  void countRepairs(int begun) {
    repairsUnderWay = Math.max(0, repairsUnderWay + begun);
  }

  /** There is damage that nobody is mending. */
  void needsSweep(long now) {
    becomeSuspect(now);
    sightedNanos = now;
    neededSweepNanos = now;
  }

  /**
   * The NameNode will order a sweep if it hears. Ours is for when it does not, and waits, lest it
   * drop the replica before the report has marked it.
   */
  void reportedByStock(long now) {
    if (suspectSinceNanos == NO) {
      retryNanos = now + deadlineNanos / LATE_DIVISOR;
    }
    needsSweep(now);
  }

  /** Returns whether these are the first, which are worth a line in the log. */
  boolean mended(List<BadSector> sectors, int copiesElsewhere, long now) {
    becomeSuspect(now);
    otherCopies = copiesElsewhere;
    sectors.forEach(sector -> lost.remove(sector.range()));
    boolean first = !logged;
    logged = true;
    return first;
  }

  /** Returns those of the sectors that were not known to be lost. */
  List<ByteRange> lose(List<ByteRange> sectors, long now) {
    becomeSuspect(now);
    otherCopies = 0;
    failedNanos = now;
    return sectors.stream().filter(lost::add).toList();
  }

  /** Returns how often the worst of their pages has now been healed of late. */
  int healed(HealTarget target, List<SectorFix> done, long now) {
    fixes.remove(target, done, now);
    if (guessIsUnwritable) {
      retrySoon();
    }
    return fixes.countHeals(done);
  }

  /** The fixes are dropped, and a sweep will make them again. */
  public void notHealed(HealTarget target, List<SectorFix> tried, boolean writeFailed, long now) {
    fixes.remove(target, tried, now);
    needsSweep(now);
    guessIsUnwritable = writeFailed && tried.stream().anyMatch(fix -> fix.rung().isGuess());
  }

  /** Returns false if it was worn out already. */
  boolean wearOut(long now) {
    boolean fresh = !isWornOut(now);
    becomeSuspect(now);
    wornOutNanos = now;
    return fresh;
  }

  void reshaped(long now) {
    reshapedNanos = now;
  }

  /** Whoever warns one holder warns them all, so the warning is not passed on. */
  void warned(long now) {
    warnedNanos = now;
    peersKnow = true;
  }

  void ordered() {
    ordered = true;
  }

  /** True once for each time that it becomes a suspect. */
  public boolean takeTurnToWarnPeers() {
    boolean turn = suspectSinceNanos != NO && !peersKnow;
    peersKnow |= turn;
    return turn;
  }

  /** Every sector was read from the medium, and passed. */
  public void bytesPassed(long sweepStartNanos) {
    if (failedNanos < sweepStartNanos) {
      if (lastSweepFailed) {
        retrySoon();
      }
      lost.remove(ByteRange.ALL);
      lastSweepFailed = false;
      guessIsUnwritable = false;
    }
    neededSweepNanos = neededSweepNanos < sweepStartNanos ? NO : neededSweepNanos;
  }

  /** Its bytes passed, and its peers have nothing against it. */
  public void sweptWhole(long sweepStartNanos) {
    bytesPassed(sweepStartNanos);
    heed(sweepStartNanos);
    retrySoon();
    // The verdict may clear a mark that later damage has earned.
    reportedAs = null;
    if (sightedNanos < sweepStartNanos && !hasUnhealedDamage()) {
      suspectSinceNanos = NO;
      peersKnow = warnedNanos != NO;
      logged = false;
    }
  }

  /** The next sweep waits longer each time, or two replicas that lack one page would never rest. */
  public void sweepFailed(long sweepStartNanos, long now) {
    becomeSuspect(now);
    heed(sweepStartNanos);
    lastSweepFailed = true;
    failedNanos = now;
    reportedAs = null;
    retryLater(now);
  }

  /** For a sweep that came to no verdict. */
  public void retryLater(long now) {
    // No NameNode has heard of an unwritable guess, so none will order it swept.
    long longestNanos = guessIsUnwritable ? deadlineNanos : LONGEST_RETRY.toNanos();
    retryGapNanos =
        Math.min(
            longestNanos, Math.max(2 * retryGapNanos, deadlineNanos / FIRST_RETRIES_PER_DEADLINE));
    retryNanos = now + retryGapNanos;
  }

  /** Returns false if that is no longer what the replica needs. */
  public boolean begin(Duty sweep, long now) {
    if (!sweepDue(now, true).equals(Optional.of(sweep))) {
      return false;
    }
    underWay.push(sweep);
    ordered = false;
    heededNanos = sweep == Duty.HEED ? now : heededNanos;
    return true;
  }

  public void end() {
    underWay.poll();
  }

  /** A NameNode remembers a report for as long as the mark stays equal. */
  public void reportedAs(Object mark) {
    reportedAs = mark;
  }

  public boolean isReportedAs(Object mark) {
    return mark.equals(reportedAs);
  }

  /** Whether a NameNode may be holding it for corrupt. */
  public boolean mayBeMarked() {
    return lastSweepFailed || reportedAs != null;
  }

  void restore(SavedDamage saved, long now) {
    // A clock that was set back must not put the deadline off.
    long sinceNanos =
        Math.max(1, Math.min(now, TimeUnit.MILLISECONDS.toNanos(saved.sinceMillis())));
    becomeSuspect(sinceNanos);
    if (saved.sinceMillis() != SavedDamage.ALL_HEALED) {
      neededSweepNanos = now;
      // Fixes that the last process had no time to write get a sweep's chance first.
      long graceNanos = saved.lost().isEmpty() ? deadlineNanos / LATE_DIVISOR : 0;
      unhealedSinceNanos = Math.max(sinceNanos, now - deadlineNanos + graceNanos);
    }
    wornOutNanos =
        Math.max(wornOutNanos, Math.min(now, TimeUnit.MILLISECONDS.toNanos(saved.wornOutMillis())));
    saved.lost().forEach(lost::add);
  }

  /** Call after each event. The deadline runs for as long as some known damage is not healed. */
  void settle(long now) {
    if (wornOutNanos != NO && !isWornOut(now)) {
      wornOutNanos = NO;
    }
    if (!hasUnhealedDamage()) {
      unhealedSinceNanos = NO;
    } else if (unhealedSinceNanos == NO) {
      becomeSuspect(now);
      unhealedSinceNanos = now;
    }

    checkState(isSuspect() || !hasUnhealedDamage(), "%s is damaged, and no suspect", replica);
  }

  /** The most urgent work that is due. */
  Optional<Duty> duty(long now, boolean readersAreQuiet) {
    return fixes.heapBytes() > 0 ? Optional.of(Duty.HEAL) : sweepDue(now, readersAreQuiet);
  }

  /**
   * One that is under way may be resting for long, so it gives way to an order and to late damage.
   */
  private Optional<Duty> sweepDue(long now, boolean readersAreQuiet) {
    Duty running = underWay.peek();
    boolean mayInterrupt = ordered || age(now) != LedgerRule.Age.YOUNG;
    return sweepNeeded(now, readersAreQuiet)
        .filter(duty -> running == null || (mayInterrupt && duty.compareTo(running) < 0));
  }

  private Optional<Duty> sweepNeeded(long now, boolean readersAreQuiet) {
    if (!isHeld) {
      return Optional.empty();
    } else if (ordered) {
      return Optional.of(Duty.ORDER);
    }
    // A first sweep gives way to readers, here and at the peers, until it is late.
    boolean suspectIsDue =
        suspectSinceNanos != NO
            && now >= retryNanos
            && (lastSweepFailed
                || now - suspectSinceNanos >= deadlineNanos / LATE_DIVISOR
                || (readersAreQuiet && now - sightedNanos >= QUIET.toNanos()));
    if (suspectIsDue && hasUnhealedDamage()) {
      return Optional.of(Duty.MEND);
    } else if (warnedNanos != NO
        && now >= retryNanos
        && now - heededNanos >= BETWEEN_WARNED_SWEEPS.toNanos()) {
      return Optional.of(Duty.HEED);
    }
    return suspectIsDue ? Optional.of(Duty.VERIFY) : Optional.empty();
  }

  /** Whether the NameNode must hear that it is corrupt. */
  public boolean isOwed(long now) {
    return isHeld && rule(now).reports;
  }

  public String verdict(long now) {
    return rule(now).name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private LedgerRule rule(long now) {
    return LedgerRule.of(new LedgerRule.Facts(damage(now), age(now), hasWriter));
  }

  private LedgerRule.Damage damage(long now) {
    if (isWornOut(now)) {
      return LedgerRule.Damage.WORN_OUT;
    } else if (isBestCopyButUnwritable()) {
      return LedgerRule.Damage.GUESSED_BUT_UNWRITABLE;
    } else if (hasUnhealedDamage()) {
      return lastSweepFailed ? LedgerRule.Damage.RESISTS : LedgerRule.Damage.KNOWN;
    }
    return isSuspect() ? LedgerRule.Damage.HEALED : LedgerRule.Damage.NONE;
  }

  LedgerRule.Age age(long now) {
    long ageNanos = unhealedSinceNanos == NO ? 0 : now - unhealedSinceNanos;
    if (ageNanos >= deadlineNanos) {
      return LedgerRule.Age.OVERDUE;
    }
    return ageNanos >= deadlineNanos / LATE_DIVISOR ? LedgerRule.Age.LATE : LedgerRule.Age.YOUNG;
  }

  /** It showed damage and has not verified whole since, or will not stay healed. */
  public boolean isSuspect() {
    return suspectSinceNanos != NO || wornOutNanos != NO;
  }

  /** Whether it has damage that no sweep has looked into. */
  public boolean awaitsSweep() {
    return suspectSinceNanos != NO && !lastSweepFailed;
  }

  boolean hasSweepAhead(long now) {
    return awaitsSweep() || !underWay.isEmpty() || sweepDue(now, true).isPresent();
  }

  /** Whether a NameNode's order is yet to be answered. */
  public boolean isOrdered() {
    return ordered || underWay.contains(Duty.ORDER);
  }

  public boolean isWornOut(long now) {
    return now - wornOutNanos < DISTRUSTED.toNanos();
  }

  public boolean isBestCopyButUnwritable() {
    return guessIsUnwritable && lost.isEmpty();
  }

  boolean wasReshaped(long now) {
    return now - reshapedNanos < RESHAPING_REMEMBERED.toNanos();
  }

  /** Whether any work is under way, or still to come, that does not follow from being a suspect. */
  boolean hasErrands() {
    return ordered
        || !underWay.isEmpty()
        || warnedNanos != NO
        || fixes.heapBytes() > 0
        || repairsUnderWay > 0;
  }

  public Fixes fixes() {
    return fixes;
  }

  boolean isHeld() {
    return isHeld;
  }

  ReplicaId replica() {
    return replica;
  }

  String storageId() {
    return storageId;
  }

  /** The block's copies on other DataNodes, as far as the last repair could tell. */
  int otherCopies() {
    return otherCopies;
  }

  long sightedNanos() {
    return sightedNanos;
  }

  List<ByteRange> lost() {
    return lost.toList();
  }

  /** Empty unless it is a suspect. */
  Optional<SavedDamage> toSaved() {
    long sinceMillis =
        unhealedSinceNanos == NO
            ? SavedDamage.ALL_HEALED
            : TimeUnit.NANOSECONDS.toMillis(unhealedSinceNanos);
    return isSuspect()
        ? Optional.of(
            new SavedDamage(
                replica, sinceMillis, TimeUnit.NANOSECONDS.toMillis(wornOutNanos), lost()))
        : Optional.empty();
  }

  public boolean hasUnhealedDamage() {
    return repairsUnderWay > 0
        || neededSweepNanos != NO
        || lastSweepFailed
        || fixes.heapBytes() > 0
        || !lost.isEmpty();
  }

  private void becomeSuspect(long now) {
    suspectSinceNanos = suspectSinceNanos == NO ? now : suspectSinceNanos;
  }

  /** Any sweep that reaches a verdict answers the warnings that came before it. */
  private void heed(long sweepStartNanos) {
    warnedNanos = warnedNanos < sweepStartNanos ? NO : warnedNanos;
  }

  private void retrySoon() {
    retryGapNanos = 0;
    retryNanos = NO;
  }
}
