package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.DiskRoom;
import org.hdfsdirect.kv.io.Worker;
import org.rocksdb.RocksDBException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A store's work beside reads and writes: protecting new files, and looking into failures. */
final class Upkeep implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
  private static final Duration INTERVAL = Duration.ofSeconds(10);
  private static final int MAX_FRUITLESS_COMPACTIONS = 10;

  private final StoreFiles files;
  private final StoreSettings settings;
  private final StoreEvents events;
  private final ReplicaMetrics metrics;
  private final Catalog catalog;
  private final TableCopies copies;
  private final KeyLists keyLists;
  private final Worker worker;
  private final DatabaseListener listener;
  private long progressAtLastFailure = -1;
  private int fruitlessCompactions;
  private long nextSplitNanos = System.nanoTime();

  Upkeep(StoreFiles files, StoreSettings settings, StoreEvents events, ReplicaMetrics metrics) {
    RocksLibrary.load();
    this.files = files;
    this.settings = settings;
    this.events = events;
    this.metrics = metrics;
    catalog = new Catalog(files, metrics);
    copies = new TableCopies(files, metrics);
    keyLists = new KeyLists(files);
    worker = new Worker("kv-upkeep " + files.root());
    listener = new DatabaseListener(worker, metrics);
  }

  /** Restores the metadata, and opens the database on it. */
  Database open(boolean create) throws IOException {
    Files.createDirectories(files.database());
    Files.createDirectories(files.copies());
    catalog.restore();
    Set<String> gone = copies.restoreAll();
    OldFillers oldFillers = new OldFillers(files);
    Set<String> unchecked = oldFillers.replace();
    Database database;
    try {
      database = new Database(files.database(), settings, create, listener);
    } catch (RocksDBException e) {
      String what = "RocksDB cannot open " + files.database();
      // A copy of a peer's store would need still more room.
      throw DiskRoom.isLackOfRoom(e.getMessage())
          ? new IOException(what + ": " + e.getMessage(), e)
          : new BrokenStoreException(what, e);
    }
    try {
      List<LiveTable> tables = database.tables();
      copies.reportLosses(gone, tables);
      if (tables.stream().map(LiveTable::name).noneMatch(unchecked::contains)) {
        oldFillers.noteOpening();
      }
    } catch (IOException e) {
      database.close();
      throw e;
    }
    listener.onWriteFailure(
        reason -> {
          events.cannotWrite(reason);
          database.halt();
        });
    return database;
  }

  Mender menderFor(Database database, Fences fences, HeldSnapshots snapshots) {
    BlockFiller filler =
        new BlockFiller(files, database, keyLists, fences, snapshots, events, settings.guess());
    return new Mender(files, database, copies, keyLists, filler, metrics);
  }

  void start(Database database, Mender mender) {
    worker.start(
        () -> {
          try {
            split(database, protect(database));
            for (RocksFailure next = listener.nextFailure();
                next != null;
                next = listener.nextFailure()) {
              mergeNewest(database, mender);
              lookInto(next, mender);
            }
          } catch (BrokenStoreException e) {
            events.broken(e);
          }
          return INTERVAL;
        });
  }

  /** Returns the tables that are too large to protect. */
  synchronized List<LiveTable> protect(Database database) throws IOException {
    if (!settings.repair()) {
      return List.of();
    }
    catalog.protect();
    List<LiveTable> tooLarge = copies.protect(database);
    keyLists.protect(
        database.tables().stream().filter(table -> !tooLarge.contains(table)).toList());
    return tooLarge;
  }

  /** Once the database is closed: a compaction may have ended since the last round. */
  void protectFinalCatalog() {
    try {
      if (settings.repair()) {
        catalog.protect();
      }
    } catch (IOException e) {
      LOG.warn("Cannot bring the copy of the catalog of {} up to date", files.database(), e);
    }
  }

  void scrubCatalog() throws IOException {
    catalog.scrub();
  }

  /** A count that rises whenever damage is dealt with. */
  long progress() {
    return metrics.get(ReplicaMetric.DAMAGE_FOUND_BY_READ)
        + metrics.get(ReplicaMetric.DAMAGE_FOUND_BY_COMPACTION)
        + metrics.get(ReplicaMetric.DAMAGE_FOUND_BY_SCRUB)
        + metrics.get(ReplicaMetric.METADATA_RESTORED);
  }

  @Override
  public void close() {
    worker.close();
  }

  /** Flushes are not cut to size, nor were the tables of the first release. */
  private void split(Database database, List<LiveTable> tooLarge) throws IOException {
    if (tooLarge.isEmpty() || System.nanoTime() - nextSplitNanos < 0) {
      return;
    }
    LOG.warn("Compacting {}, whose index is too large to protect", tooLarge.get(0).name());
    try {
      database.compact(tooLarge.get(0));
    } catch (RocksDBException e) {
      LOG.warn("Cannot compact {}: {}", tooLarge.get(0).name(), e.getMessage());
    }
    nextSplitNanos = System.nanoTime() + INTERVAL.toNanos();
  }

  /** Comes first, because RocksDB leaves the tables alone for only a second after a failure. */
  private void mergeNewest(Database database, Mender mender) throws IOException {
    List<LiveTable> newest = NewestTables.toMerge(database.tables());
    try {
      if (settings.repair() && !newest.isEmpty()) {
        database.mergeInPlace(newest);
        LOG.info(
            "Merged {} new tables of {}, whose compactions fail", newest.size(), files.database());
        protect(database);
      }
    } catch (RocksDBException busyOrDamaged) {
      mender.afterCompaction(RocksFailure.of(busyOrDamaged));
    }
  }

  private void lookInto(RocksFailure failure, Mender mender) throws IOException {
    LOG.warn("Background work in {} failed: {}", files.database(), failure.message());
    if (settings.repair()) {
      mender.afterCompaction(failure);
    }
    if (failure.isCorruption()) {
      long progress = progress() + metrics.get(ReplicaMetric.COMPACTIONS);
      fruitlessCompactions = progress == progressAtLastFailure ? fruitlessCompactions + 1 : 0;
      progressAtLastFailure = progress;
      if (!settings.repair() || fruitlessCompactions >= MAX_FRUITLESS_COMPACTIONS) {
        throw new BrokenStoreException("compaction cannot go on: " + failure.message());
      }
    }
  }
}
