package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.data.RangePatch;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.ProtectedFile;
import org.rocksdb.RocksDBException;

/**
 * One replica's keys. Outside its fenced ranges it always holds the state after some prefix of the
 * log, and it answers no read inside them.
 *
 * <p>Nothing is durable before {@link #snapshot}: the Raft log replays the rest.
 */
public final class Store implements AutoCloseable {

  private final Database database;
  private final Upkeep upkeep;
  private final ReplicaState state;
  private final Fences fences;
  private final Mender mender;
  private final Reads reads;
  private final Writes writes;
  private final Exports exports;
  private final HeldSnapshots held;
  private final StoreEvents events;
  private final ReplicaMetrics metrics;
  private final boolean mayGuess;
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();
  private volatile boolean closed;

  private interface Attempt<T> {
    T run() throws IOException;
  }

  /** Called before each block that a scrub reads. It may wait, or throw to end the scrub. */
  public interface Pace {
    void before(int blockBytes) throws IOException;
  }

  private Store(
      StoreFiles files, StoreSettings settings, StoreEvents events, ReplicaMetrics metrics)
      throws IOException {
    this.events = events;
    this.metrics = metrics;
    mayGuess = settings.guess();
    ProtectedFile<FenceJournal> journalFile = journalFile(files, metrics);
    FenceJournal journal =
        journalFile
            .read()
            .orElseThrow(() -> new BrokenStoreException(files.fences() + " is missing or lost"));
    Disk.deleteTree(files.exports());
    upkeep = new Upkeep(files, settings, events, metrics);
    database = upkeep.open(false);
    try {
      state = verifiedState(files, database, journal);
      fences = new Fences(journalFile, journal, state.damageAtOpen());
      upkeep.protect(database);
    } catch (IOException | RuntimeException e) {
      database.close();
      throw e;
    }
    held = new HeldSnapshots(database, fences);
    mender = upkeep.menderFor(database, fences, held);
    reads = new Reads(database, fences, mender, upkeep, settings.repair());
    writes = new Writes(database, state, fences, events);
    exports = new Exports(files, database, fences, upkeep);
    upkeep.start(database, mender);
  }

  /** Makes an empty store, and leaves it closed. */
  public static void create(Path directory) throws IOException {
    StoreFiles files = new StoreFiles(directory);
    ReplicaMetrics unused = new ReplicaMetrics();
    try (Upkeep upkeep = new Upkeep(files, StoreSettings.DEFAULT, new StoreEvents() {}, unused);
        Database database = upkeep.open(true)) {
      database.write(ReplicaState.format());
      database.flush();
      upkeep.protect(database);
    } catch (RocksDBException e) {
      throw new IOException("cannot create " + directory + ": " + e.getMessage(), e);
    }
    journalFile(files, unused).write(FenceJournal.EMPTY);
  }

  /** Throws {@link BrokenStoreException} if only a rebuild can help. */
  public static Store open(
      Path directory, StoreSettings settings, StoreEvents events, ReplicaMetrics metrics)
      throws IOException {
    return new Store(new StoreFiles(directory), settings, events, metrics);
  }

  public Position applied() {
    return state.applied();
  }

  /** The last configuration entry that was applied, or no bytes. */
  public Bytes configuration() {
    return state.configuration();
  }

  /** That of the session's last write, or less than any if the session is not known. */
  public long lastSequence(UUID session) {
    return state.lastSequence(session);
  }

  public RangeSet fenced() {
    return fences.current().ranges();
  }

  public Writes writes() {
    return writes;
  }

  public Exports exports() {
    return exports;
  }

  public HeldSnapshots heldSnapshots() {
    return held;
  }

  public List<LiveTable> tables() throws IOException {
    return database.tables();
  }

  /**
   * Reads from the start of the range to the first limit or fence.
   *
   * @throws FencedException if the range starts inside a fence
   */
  public RangePage read(KeyRange range, int limitPairs) throws IOException {
    int pairs = Math.min(limitPairs, Limits.PAGE_PAIRS);
    return whileOpen(() -> reads.read(range, pairs, Limits.PAGE_BYTES));
  }

  /** Likewise from a held snapshot, for which whatever damage has touched counts as fenced. */
  public RangePage read(KeyRange range, int limitPairs, long snapshotId) throws IOException {
    return whileOpen(
        () -> {
          try (HeldSnapshots.Held snapshot = held.use(snapshotId)) {
            return reads.read(range, Math.min(limitPairs, Limits.PAGE_PAIRS), snapshot);
          }
        });
  }

  /** For the applying thread, so that the patch is the state at exactly {@link #applied}. */
  public RangePatch patchFor(RangeSet wanted) throws IOException {
    return whileOpen(() -> reads.patchFor(wanted));
  }

  /**
   * For the applying thread, as a last resort and in place of an entry: lowers the fence from those
   * of the keys whose blocks were all mended by a guess. Returns them, and does nothing if none
   * was.
   */
  public RangeSet acceptGuesses(Position position, RangeSet wanted) throws IOException {
    Fences.Guessed guessed = fences.guessed();
    RangeSet keys = mayGuess ? wanted.intersect(guessed.keys()) : RangeSet.EMPTY;
    if (!keys.isEmpty()) {
      mender.filler().guesses().accepted(keys);
      metrics.increment(ReplicaMetric.GUESSES_ACCEPTED);
      writes.trust(position, guessed.damage(), keys);
    }
    return keys;
  }

  /** Whether a crash now would lose a repair, which the peers may not be able to give again. */
  public boolean hasUnflushedRepairs() {
    return fences.isLoweredInMemoryAlone();
  }

  /** Makes all that has been applied durable, and returns how far that is. */
  public synchronized Position snapshot() throws IOException {
    Position position = state.applied();
    Fences.Stored stored = fences.stored();
    try {
      database.flush();
    } catch (RocksDBException e) {
      throw new IOException("cannot flush: " + e.getMessage(), e);
    }
    events.reached(StoreEvents.Step.FLUSHED);
    return whileOpen(
        () -> {
          upkeep.protect(database);
          exports.settle(position.index(), stored);
          events.reached(StoreEvents.Step.SETTLED);
          mender.filler().trimQuarantine();
          metrics.increment(ReplicaMetric.SNAPSHOTS);
          return position;
        });
  }

  /** Verifies every block and every protected copy. Returns how many blocks it fenced. */
  public int scrub(Pace pace) throws IOException {
    return whileOpen(
        () -> {
          fences.scrub();
          upkeep.scrubCatalog();
          int found = 0;
          for (LiveTable table : database.tables()) {
            found += mender.scrub(table, pace);
            metrics.add(ReplicaMetric.SCRUBBED_BYTES, table.lengthBytes());
          }
          metrics.increment(ReplicaMetric.SCRUB_PASSES);
          return found;
        });
  }

  /** Rewrites every table. Returns false if it met damage, which is then fenced. */
  public boolean compact() throws IOException {
    try {
      database.compact();
      return true;
    } catch (RocksDBException e) {
      RocksFailure failure = RocksFailure.of(e);
      if (failure.table().isEmpty()) {
        throw new IOException("cannot compact: " + e.getMessage(), e);
      }
      return whileOpen(
          () -> {
            mender.afterCompaction(failure);
            return false;
          });
    }
  }

  /** Fails any write that is waiting for a compaction. Only closing may follow. */
  public void halt() {
    database.halt();
  }

  /** Waits for calls under way, so that none can fill a block behind the next store's back. */
  @Override
  public void close() {
    database.halt();
    boolean wasOpen;
    inUse.writeLock().lock();
    try {
      wasOpen = !closed;
      closed = true;
      exports.shutDown();
      held.expire(Duration.ZERO);
    } finally {
      inUse.writeLock().unlock();
    }
    upkeep.close();
    database.close();
    // By a second close, the files may be another store's.
    if (wasOpen) {
      upkeep.protectFinalCatalog();
    }
  }

  private <T> T whileOpen(Attempt<T> attempt) throws IOException {
    inUse.readLock().lock();
    try {
      if (closed) {
        throw new IOException("the store is closed");
      }
      return attempt.run();
    } catch (BrokenStoreException e) {
      events.broken(e);
      throw e;
    } finally {
      inUse.readLock().unlock();
    }
  }

  /** Without its paranoid checks RocksDB opens a database that lacks tables, or has gone back. */
  private static ReplicaState verifiedState(
      StoreFiles files, Database database, FenceJournal journal) throws IOException {
    for (LiveTable table : database.tables()) {
      if (files.database().resolve(table.name()).toFile().length() != table.lengthBytes()) {
        TableCopies.requireObsolete(database, table);
      }
    }
    ReplicaState state;
    try {
      state = new ReplicaState(database.readState());
    } catch (RocksDBException e) {
      throw new BrokenStoreException("the applied index is unreadable", e);
    }
    if (state.applied().index() < journal.floorIndex()
        || !journal.continues(state.damageAtOpen().serial())) {
      throw new BrokenStoreException("the database is not in the state that was last flushed");
    }
    return state;
  }

  private static ProtectedFile<FenceJournal> journalFile(StoreFiles files, ReplicaMetrics metrics) {
    return new ProtectedFile<>(files.fences(), FenceJournal.FORMATS, metrics);
  }
}
