package org.hdfsdirect.hdfs.datanode.damage;

import static org.apache.hadoop.thirdparty.com.google.common.base.Preconditions.checkState;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link ReplicaRecord} of each replica that needs one, under one lock that waits for
 * nothing. On stock, whoever meets damage tells the NameNode. Mending on the fly switches that off,
 * so each suspect is a debt, and {@link LedgerRule} says how it is paid.
 *
 * <p>A replica that finds the ledger full is a <i>guest</i>. It has a record only while its fixes
 * or the NameNode's order wait, so it is mended all the same. If it leaves as a suspect it is
 * reported at once, as on stock.
 */
public final class DamageLedger {
  /** As many suspects as a NameNode takes from one DataNode. */
  public static final int MAX_RECORDS = 65_536;

  /** Each takes stock's lock, where it may queue behind writers. */
  private static final int LOOKUPS_PER_REVIEW = 128;

  private final Replicas replicas;
  private final RepairSettings settings;
  private final int maxRecords;

  /** The suspects, and the replicas with errands; oldest first. */
  @GuardedBy("this")
  private final Map<ExtendedBlockId, ReplicaRecord> active = new LinkedHashMap<>();

  @GuardedBy("this")
  private final Set<ExtendedBlockId> guests = new HashSet<>();

  @GuardedBy("this")
  private final Set<ExtendedBlockId> departedGuests = new LinkedHashSet<>();

  /** Kept for their past, such as a page that was healed before. The oldest are let go. */
  @GuardedBy("this")
  private final Map<ExtendedBlockId, ReplicaRecord> resting = new LinkedHashMap<>();

  @GuardedBy("this")
  private final Map<String, Set<ExtendedBlockId>> unsavedByVolume = new HashMap<>();

  @GuardedBy("this")
  private long fixBytes;

  @GuardedBy("this")
  private int reviews;

  private final AtomicLong openings = new AtomicLong();
  private final AtomicInteger readersWaiting = new AtomicInteger();
  private volatile long readerNanos;
  private volatile Runnable onOpening = () -> {};

  /** Something that happens to a record, or is asked of it. It must not wait. */
  public interface Event<T> {
    T at(ReplicaRecord record, long nowNanos);
  }

  public DamageLedger(Replicas replicas, RepairSettings settings, int maxRecords) {
    this.replicas = replicas;
    this.settings = settings;
    this.maxRecords = maxRecords;
  }

  /** The listener runs in the thread that met the damage, and must not wait. */
  public void onEachOpening(Runnable listener) {
    onOpening = listener;
  }

  /** How often a replica has become a suspect. */
  public long openings() {
    return openings.get();
  }

  /** Applies an event to the replica's record. Empty if it has none. */
  public synchronized <T> Optional<T> ask(ExtendedBlockId block, Event<T> event) {
    return Optional.ofNullable(recordOf(block)).map(record -> apply(record, event));
  }

  /** Likewise, for an event without an answer. */
  public void tell(ExtendedBlockId block, ObjLongConsumer<ReplicaRecord> event) {
    ask(block, unanswered(event));
  }

  public boolean has(StoredReplica replica, Predicate<ReplicaRecord> property) {
    return ask(replica.id().key(), (record, now) -> property.test(record)).orElse(false);
  }

  /** Applies an event to the replica's record, which it opens if need be. */
  <T> T enter(StoredReplica replica, Event<T> event) {
    long openedBefore = openings.get();
    T result;
    synchronized (this) {
      result =
          apply(
              open(replica.id(), replica.storageId()),
              (record, now) -> {
                record.follow(replica, now);
                return event.at(record, now);
              });
    }
    if (openings.get() != openedBefore) {
      onOpening.run();
    }
    return result;
  }

  public void note(StoredReplica replica, ObjLongConsumer<ReplicaRecord> event) {
    enter(replica, unanswered(event));
  }

  /** For a replica whose block is damaged elsewhere. Mere warnings fill at most half the ledger. */
  public void warn(StoredReplica replica) {
    if (hasRoom(replica, maxRecords / 2)) {
      note(replica, ReplicaRecord::warned);
    }
  }

  /** A NameNode repeats the orders that find no room. */
  public void order(StoredReplica replica) {
    if (hasRoom(replica, 2 * maxRecords)) {
      note(replica, (record, now) -> record.ordered());
    }
  }

  /**
   * What does not fit in the memory for fixes is left to a sweep.
   *
   * @param beyondLimit for a caller who goes on to heal the replica itself
   */
  public void queue(HealTarget target, List<SectorFix> fixes, boolean beyondLimit) {
    long moreBytes = fixes.stream().mapToLong(SectorFix::heapBytes).sum();
    note(
        target.replica(),
        (record, now) -> {
          if (beyondLimit || fixBytes() + moreBytes <= settings.healQueueBytes()) {
            record.fixes().add(target, fixes);
          } else {
            record.needsSweep(now);
          }
        });
  }

  public synchronized List<SectorFix> queued(HealTarget target, ByteRange range, int limit) {
    ReplicaRecord record = recordOf(target.replica().id().key());
    return record == null ? List.of() : record.fixes().within(target, range, limit);
  }

  /** For a replica that is gone or about to be. Its successor may arrive before the next review. */
  public synchronized void forget(ExtendedBlockId block) {
    ReplicaRecord record = recordOf(block);
    if (record != null) {
      fixBytes -= record.fixes().heapBytes();
      if (record.isSuspect()) {
        markUnsaved(record.storageId(), block);
      }
      active.remove(block);
      guests.remove(block);
      resting.remove(block);
    }
  }

  /** Brings the records up to date with the dataset and the clock. */
  public Agenda review() throws IOException {
    for (ExtendedBlockId block : takeDepartedGuests()) {
      Optional<StoredReplica> held = replicas.find(block);
      if (held.isPresent()) {
        replicas.reportAsStockDoes(held.get());
      }
    }
    for (ExtendedBlockId block : takeTurns()) {
      long lookedNanos = replicas.clock().nanos();
      if (!replicas.hasLoaded(block.getBlockPoolId())) {
        continue;
      }
      Optional<StoredReplica> held = replicas.find(block);
      synchronized (this) {
        if (held.isPresent()) {
          tell(block, (record, now) -> record.follow(held.get(), now));
        } else if (ask(block, (record, now) -> record.sightedNanos() < lookedNanos).orElse(false)) {
          forget(block);
        }
      }
    }
    synchronized (this) {
      long now = replicas.clock().nanos();
      return Agenda.of(
          active.values(),
          now,
          readersWaiting.get() == 0 && now - readerNanos >= ReplicaRecord.QUIET.toNanos());
    }
  }

  /** Runs a reader's repair, to which background work gives way. */
  public <T> T whileReaderWaits(ExtendedBlockId block, CallableRaisingIOE<T> repair)
      throws IOException {
    tell(block, (record, now) -> record.countRepairs(1));
    readersWaiting.incrementAndGet();
    try {
      return repair.apply();
    } finally {
      readerNanos = replicas.clock().nanos();
      readersWaiting.decrementAndGet();
      tell(block, (record, now) -> record.countRepairs(-1));
    }
  }

  /** The ids of a pool's suspects, in order. */
  public List<Long> suspects(String poolId) {
    return select(ReplicaRecord::isSuspect, ReplicaRecord::replica).stream()
        .filter(replica -> replica.poolId().equals(poolId))
        .map(ReplicaId::blockId)
        .sorted()
        .toList();
  }

  /** The replicas that had lost bytes when they were last tried. */
  public List<ReplicaLoss> losses() {
    return select(
            record -> !record.lost().isEmpty(),
            record -> new ReplicaLoss(record.replica(), record.storageId(), record.lost()))
        .stream()
        .filter(loss -> replicas.find(loss.replica().key()).isPresent())
        .toList();
  }

  public synchronized long countSuspects() {
    return active.entrySet().stream()
        .filter(entry -> entry.getValue().isSuspect() && !guests.contains(entry.getKey()))
        .count();
  }

  /** The sectors that wait to be written, and the replicas that wait for a sweep. */
  public synchronized long countPending() {
    long now = replicas.clock().nanos();
    return active.values().stream()
        .mapToLong(record -> record.fixes().sectors() + (record.hasSweepAhead(now) ? 1L : 0L))
        .sum();
  }

  public synchronized long fixBytes() {
    return fixBytes;
  }

  synchronized void restore(String storageId, SavedDamage saved) {
    apply(
        open(saved.replica(), storageId), unanswered((record, now) -> record.restore(saved, now)));
  }

  synchronized boolean isUnsaved(String storageId) {
    return unsavedByVolume.containsKey(storageId);
  }

  /** Counts the volume as saved from now on. */
  synchronized LedgerFile.News takeNews(String storageId) {
    return new LedgerFile.News(
        select(
            record -> record.isSuspect() && record.storageId().equals(storageId),
            record -> record.toSaved().orElseThrow()),
        Objects.requireNonNullElse(unsavedByVolume.remove(storageId), Set.of()));
  }

  private static Event<Boolean> unanswered(ObjLongConsumer<ReplicaRecord> event) {
    return (record, now) -> {
      event.accept(record, now);
      return true;
    };
  }

  /** Every change to a record passes through here, which keeps the totals and the maps in step. */
  @GuardedBy("this")
  private <T> T apply(ReplicaRecord record, Event<T> event) {
    ExtendedBlockId block = record.replica().key();
    long now = replicas.clock().nanos();
    String storageId = record.storageId();
    Optional<SavedDamage> saved = record.toSaved();
    long heldBytes = record.fixes().heapBytes();
    T result = event.at(record, now);
    fixBytes += record.fixes().heapBytes() - heldBytes;
    record.settle(now);
    boolean isGuest = guests.contains(block);
    if (!isGuest && (!saved.equals(record.toSaved()) || !storageId.equals(record.storageId()))) {
      markUnsaved(storageId, block);
      markUnsaved(record.storageId(), block);
      openings.addAndGet(saved.isEmpty() && record.isSuspect() ? 1 : 0);
    }
    if (!record.hasErrands() && isGuest && record.isSuspect()) {
      active.remove(block);
      guests.remove(block);
      departedGuests.add(block);
    } else if (!record.hasErrands() && !record.isSuspect() && active.remove(block) != null) {
      guests.remove(block);
      resting.put(block, record);
      if (resting.size() > maxRecords / 4) {
        resting.remove(resting.keySet().iterator().next());
      }
    }
    checkState(
        fixBytes >= 0 && active.size() - guests.size() <= maxRecords,
        "The ledger is out of bounds");
    return result;
  }

  @GuardedBy("this")
  private ReplicaRecord open(ReplicaId replica, String storageId) {
    ExtendedBlockId block = replica.key();
    if (!active.containsKey(block)) {
      if (active.size() - guests.size() >= maxRecords) {
        guests.add(block);
      }
      ReplicaRecord past = resting.remove(block);
      active.put(
          block,
          past != null ? past : new ReplicaRecord(replica, storageId, settings.reportDeadline()));
    }
    return Objects.requireNonNull(active.get(block));
  }

  @GuardedBy("this")
  private @Nullable ReplicaRecord recordOf(ExtendedBlockId block) {
    return active.getOrDefault(block, resting.get(block));
  }

  private synchronized boolean hasRoom(StoredReplica replica, int limit) {
    return active.size() < limit || active.containsKey(replica.id().key());
  }

  /** A guest is the NameNode's to remember, so it is in no list and no file. */
  private synchronized <T> List<T> select(
      Predicate<ReplicaRecord> which, Function<ReplicaRecord, T> what) {
    List<T> selected = new ArrayList<>();
    for (Map.Entry<ExtendedBlockId, ReplicaRecord> entry : active.entrySet()) {
      if (which.test(entry.getValue()) && !guests.contains(entry.getKey())) {
        selected.add(what.apply(entry.getValue()));
      }
    }
    return selected;
  }

  private synchronized List<ExtendedBlockId> takeDepartedGuests() {
    List<ExtendedBlockId> departed = List.copyOf(departedGuests);
    departedGuests.clear();
    return departed;
  }

  /**
   * A few of the records in turn, and more of those that were restored and cannot be worked on yet.
   */
  private synchronized List<ExtendedBlockId> takeTurns() {
    int turns = 1 + active.size() / LOOKUPS_PER_REVIEW;
    int turn = Math.floorMod(reviews++, turns);
    List<ExtendedBlockId> all = List.copyOf(active.keySet());
    Stream<ExtendedBlockId> restored =
        active.values().stream()
            .filter(record -> !record.isHeld())
            .map(record -> record.replica().key())
            .limit(16 * LOOKUPS_PER_REVIEW);
    return Stream.concat(
            all.subList(turn * all.size() / turns, (turn + 1) * all.size() / turns).stream(),
            restored)
        .toList();
  }

  @GuardedBy("this")
  private void markUnsaved(String storageId, ExtendedBlockId block) {
    unsavedByVolume.computeIfAbsent(storageId, any -> new LinkedHashSet<>()).add(block);
  }
}
