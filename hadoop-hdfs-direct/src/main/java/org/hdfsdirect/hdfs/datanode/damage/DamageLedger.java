package org.hdfsdirect.hdfs.datanode.damage;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * The one record of the replicas that this DataNode knows to be damaged. On stock, whoever meets
 * damage tells the NameNode. Mending on the fly switches that off, so each entry is a debt, and
 * {@link LedgerRule} says how it is paid. Nothing here waits for a disk.
 */
public final class DamageLedger {
  public static final int MAX_ENTRIES = 16_384;

  private final Replicas replicas;
  private final Duration deadline;
  private final Map<ExtendedBlockId, LedgerEntry> entries = new ConcurrentHashMap<>();
  private final Set<String> unsavedVolumes = ConcurrentHashMap.newKeySet();

  private final AtomicLong openings = new AtomicLong();
  private volatile Runnable onOpening = () -> {};

  public DamageLedger(Replicas replicas, Duration deadline) {
    this.replicas = replicas;
    this.deadline = deadline;
  }

  public Collection<LedgerEntry> entries() {
    return Collections.unmodifiableCollection(entries.values());
  }

  /** The listener runs in the thread that met the damage, and must not wait. */
  public void onEachOpening(Runnable listener) {
    onOpening = listener;
  }

  /** How often a replica has become a suspect. */
  public long openings() {
    return openings.get();
  }

  /**
   * The ids of a pool's replicas that showed damage and have not verified whole since, in order.
   */
  public List<Long> suspects(String poolId) {
    return entries.values().stream()
        .filter(LedgerEntry::isOpen)
        .map(LedgerEntry::block)
        .filter(block -> block.getBlockPoolId().equals(poolId))
        .map(ExtendedBlockId::getBlockId)
        .sorted()
        .toList();
  }

  /** The replica that an entry is about, as it is now. */
  public Optional<StoredReplica> replicaOf(LedgerEntry entry) {
    Optional<StoredReplica> held = replicas.find(entry.block());
    held.ifPresent(entry::follow);
    return held;
  }

  /** Does nothing if damage was seen since the caller looked, unless the replica is gone. */
  public void close(LedgerEntry entry) {
    boolean gone = replicaOf(entry).isEmpty();
    entries.computeIfPresent(entry.block(), (block, kept) -> gone || !kept.isOpen() ? null : kept);
    unsavedVolumes.add(entry.storageId());
  }

  /** For a replica that is about to be deleted. Its successor may arrive before the next review. */
  public void forget(ExtendedBlockId block) {
    LedgerEntry entry = entries.remove(block);
    if (entry != null) {
      unsavedVolumes.add(entry.storageId());
    }
  }

  public boolean isKnownDamaged(StoredReplica replica) {
    return find(replica).filter(LedgerEntry::isOpen).isPresent();
  }

  public boolean isWornOut(StoredReplica replica) {
    return find(replica).filter(LedgerEntry::isWornOut).isPresent();
  }

  /** Whether it has damage that no sweep has looked into. */
  public boolean awaitsSweep(StoredReplica replica) {
    return find(replica).filter(DamageLedger::awaitsSweep).isPresent();
  }

  public long countAwaitingSweep() {
    return entries.values().stream().filter(DamageLedger::awaitsSweep).count();
  }

  public long countOpen() {
    return entries.values().stream().filter(LedgerEntry::isOpen).count();
  }

  /** True once for each entry. */
  public boolean takeTurnToWarnPeers(StoredReplica replica) {
    return find(replica).filter(LedgerEntry::takeTurnToWarnPeers).isPresent();
  }

  /** To be given back when the sweep that is about to start has ended. */
  public long sightingsOf(StoredReplica replica) {
    return find(replica).map(LedgerEntry::sightings).orElse(0L);
  }

  /** Every sector was read from the medium, and passed. */
  public void sweptWhole(StoredReplica replica, long sightingsAtStart) {
    find(replica).ifPresent(entry -> entry.sweptWhole(sightingsAtStart));
  }

  /** The sweep came to no verdict. */
  public void sweepBrokeOff(StoredReplica replica) {
    find(replica).ifPresent(LedgerEntry::retryLater);
  }

  /** The replicas that had lost bytes when they were last tried. */
  public List<ReplicaLoss> losses() {
    List<ReplicaLoss> losses = new ArrayList<>();
    for (LedgerEntry entry : entries.values()) {
      if (!entry.lost().isEmpty() && replicaOf(entry).isPresent()) {
        SavedDamage state = entry.toSaved();
        losses.add(new ReplicaLoss(state.replica(), entry.storageId(), state.lost()));
      }
    }
    return losses;
  }

  /** Changes the replica's entry, which it opens if need be. Empty if the ledger is full. */
  <T> Optional<T> enter(StoredReplica replica, Function<LedgerEntry, T> change) {
    return enter(
        replica.id(),
        replica.storageId(),
        entry -> {
          entry.follow(replica);
          return change.apply(entry);
        });
  }

  void restore(String storageId, SavedDamage saved) {
    enter(
        saved.replica(),
        storageId,
        entry -> {
          entry.restore(saved);
          return entry;
        });
  }

  boolean isUnsaved(String storageId) {
    return unsavedVolumes.contains(storageId);
  }

  /** Counts the volume as saved from now on. */
  List<SavedDamage> takeForSaving(String storageId) {
    unsavedVolumes.remove(storageId);
    return entries.values().stream()
        .filter(entry -> entry.isOpen() && entry.storageId().equals(storageId))
        .map(LedgerEntry::toSaved)
        .toList();
  }

  void markUnsaved(String storageId) {
    unsavedVolumes.add(storageId);
  }

  /** The change is made inside the map, so that it cannot land on an entry that is being closed. */
  private <T> Optional<T> enter(
      ReplicaId replica, String storageId, Function<LedgerEntry, T> change) {
    AtomicReference<T> result = new AtomicReference<>();
    AtomicBoolean opened = new AtomicBoolean();

    entries.compute(
        replica.key(),
        (block, kept) -> {
          if (kept == null && entries.size() >= MAX_ENTRIES) {
            return null;
          }
          LedgerEntry entry =
              kept != null
                  ? kept
                  : new LedgerEntry(replica, storageId, deadline, this::markUnsaved);
          boolean wasOpen = kept != null && kept.isOpen();
          result.set(change.apply(entry));
          opened.set(!wasOpen && entry.isOpen());
          return entry;
        });
    if (opened.get()) {
      markUnsaved(storageId);
      openings.incrementAndGet();
      onOpening.run();
    }
    return Optional.ofNullable(result.get());
  }

  private Optional<LedgerEntry> find(StoredReplica replica) {
    return Optional.ofNullable(entries.get(replica.id().key()));
  }

  private static boolean awaitsSweep(LedgerEntry entry) {
    return entry.lastSweep() == LedgerRule.LastSweep.NONE;
  }
}
