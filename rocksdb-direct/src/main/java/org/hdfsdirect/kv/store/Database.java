package org.hdfsdirect.kv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.RangePage;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Checkpoint;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.CompactRangeOptions;
import org.rocksdb.CompactionOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.FlushOptions;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.ReadOptions;
import org.rocksdb.ReadTier;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.Snapshot;
import org.rocksdb.Status;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * An open RocksDB database. A call that races with closing fails, and never touches freed memory.
 */
final class Database implements AutoCloseable {
  private static final byte[] STATE_FAMILY = "state".getBytes(UTF_8);

  private interface Operation<T> {
    T run() throws RocksDBException;
  }

  private interface Reader {
    RangePage read(ReadOptions reading) throws RocksDBException;
  }

  /** Fills a write batch. */
  interface Changes {
    void addTo(WriteBatch batch, ColumnFamilyHandle state) throws RocksDBException;
  }

  private final ReadWriteLock lifetime = new ReentrantReadWriteLock();
  private final List<ColumnFamilyHandle> families = new ArrayList<>();
  private final DatabaseListener listener;
  private final DatabaseOptions options;
  private final RocksDB rocks;
  private final WriteOptions unlogged;
  private boolean closed;

  Database(Path directory, StoreSettings settings, boolean create, DatabaseListener listener)
      throws RocksDBException {
    this.listener = listener;
    options = new DatabaseOptions(settings, create, listener);
    List<ColumnFamilyDescriptor> descriptors =
        List.of(
            new ColumnFamilyDescriptor(RocksDB.DEFAULT_COLUMN_FAMILY, options.family()),
            new ColumnFamilyDescriptor(STATE_FAMILY, options.family()));
    try {
      rocks = RocksDB.open(options.database(), directory.toString(), descriptors, families);
    } catch (RocksDBException e) {
      options.close();
      listener.close();
      throw e;
    }
    unlogged = new WriteOptions().setDisableWAL(true);
    if (!OpenDatabases.add(this)) {
      close();
      throw new RocksDBException("the process is exiting");
    }
  }

  /** The start of the range: at least one pair if it has any, and then up to the limits. */
  RangePage read(KeyRange range, int limitPairs, int limitBytes, @Nullable Snapshot snapshot)
      throws RocksDBException {
    return withOptions(
        reading -> {
          reading.setSnapshot(snapshot);
          return range.isOneKey()
              ? get(reading, range)
              : scan(families.get(0), reading, range, limitPairs, limitBytes);
        });
  }

  Snapshot takeSnapshot() throws IOException {
    try {
      return whileOpen(rocks::getSnapshot);
    } catch (RocksDBException e) {
      throw new IOException("cannot take a snapshot: " + e.getMessage(), e);
    }
  }

  void release(Snapshot snapshot) {
    unlessClosed(() -> rocks.releaseSnapshot(snapshot));
  }

  /** The pairs that have been put since the last flush, and so depend on no table. */
  List<Pair> readUnflushed(KeyRange range, int limitBytes) throws RocksDBException {
    return withOptions(
            options -> {
              options.setReadTier(ReadTier.MEMTABLE_TIER);
              return scan(families.get(0), options, range, Integer.MAX_VALUE, limitBytes);
            })
        .pairs();
  }

  List<Pair> readState() throws RocksDBException {
    return withOptions(
            options ->
                scan(families.get(1), options, KeyRange.ALL, Integer.MAX_VALUE, Integer.MAX_VALUE))
        .pairs();
  }

  void write(Changes changes) throws RocksDBException {
    whileOpen(
        () -> {
          try (WriteBatch batch = new WriteBatch()) {
            changes.addTo(batch, families.get(1));
            rocks.write(unlogged, batch);
            return true;
          }
        });
  }

  void flush() throws RocksDBException {
    whileOpen(
        () -> {
          try (FlushOptions flush = new FlushOptions()) {
            rocks.flush(flush.setWaitForFlush(true).setAllowWriteStall(true), families);
            return true;
          }
        });
  }

  /** Rewrites every table of keys. */
  void compact() throws RocksDBException {
    compact(families.get(0), null, null);
  }

  /** Rewrites this table, and those that share its keys. */
  void compact(LiveTable table) throws RocksDBException {
    compact(
        families.get(table.holdsKeys() ? 0 : 1),
        table.smallestKey().array(),
        table.largestKey().array());
  }

  private void compact(ColumnFamilyHandle family, byte @Nullable [] from, byte @Nullable [] to)
      throws RocksDBException {
    whileOpen(
        () -> {
          try (CompactRangeOptions all = new CompactRangeOptions()) {
            all.setBottommostLevelCompaction(
                CompactRangeOptions.BottommostLevelCompaction.kForceOptimized);
            rocks.compactRange(family, from, to, all.setAllowWriteStall(true));
            return true;
          }
        });
  }

  /** Makes one table of level 0 out of several. */
  void mergeInPlace(List<LiveTable> tables) throws RocksDBException {
    List<String> names = tables.stream().map(table -> "/" + table.name()).toList();
    whileOpen(
        () -> {
          try (CompactionOptions merging = new CompactionOptions()) {
            return rocks.compactFiles(
                merging.setCompression(CompressionType.LZ4_COMPRESSION),
                families.get(0),
                names,
                0,
                0,
                null);
          }
        });
  }

  void checkpoint(Path directory) throws RocksDBException {
    whileOpen(
        () -> {
          try (Checkpoint checkpoint = Checkpoint.create(rocks)) {
            checkpoint.createCheckpoint(directory.toString());
            return true;
          }
        });
  }

  List<LiveTable> tables() throws IOException {
    try {
      return whileOpen(() -> rocks.getLiveFilesMetaData().stream().map(Database::table).toList());
    } catch (RocksDBException e) {
      throw new IOException("cannot list the tables: " + e.getMessage(), e);
    }
  }

  /** Ends background work, which also releases a write that is waiting for it. */
  void halt() {
    unlessClosed(() -> rocks.cancelAllBackgroundWork(false));
  }

  private void unlessClosed(Runnable action) {
    lifetime.readLock().lock();
    try {
      if (!closed) {
        action.run();
      }
    } finally {
      lifetime.readLock().unlock();
    }
  }

  /** Drops whatever has not been flushed, as a crash would. */
  @Override
  public void close() {
    halt();
    lifetime.writeLock().lock();
    try {
      if (!closed) {
        closed = true;
        families.forEach(ColumnFamilyHandle::close);
        rocks.close();
        unlogged.close();
        options.close();
        listener.close();
        OpenDatabases.remove(this);
      }
    } finally {
      lifetime.writeLock().unlock();
    }
  }

  private RangePage withOptions(Reader reader) throws RocksDBException {
    return whileOpen(
        () -> {
          try (ReadOptions reading = new ReadOptions()) {
            return reader.read(reading);
          }
        });
  }

  private RangePage get(ReadOptions reading, KeyRange range) throws RocksDBException {
    byte[] value = rocks.get(reading, range.start().array());
    return new RangePage(
        range, value == null ? List.of() : List.of(new Pair(range.start(), Bytes.wrap(value))));
  }

  private RangePage scan(
      ColumnFamilyHandle family,
      ReadOptions reading,
      KeyRange range,
      int limitPairs,
      int limitBytes)
      throws RocksDBException {
    try (Slice end = new Slice(range.end().array());
        RocksIterator iterator = rocks.newIterator(family, reading.setIterateUpperBound(end))) {
      List<Pair> pairs = new ArrayList<>();
      long sizeBytes = 0;
      for (iterator.seek(range.start().array()); iterator.isValid(); iterator.next()) {
        Pair pair = new Pair(Bytes.wrap(iterator.key()), Bytes.wrap(iterator.value()));
        pairs.add(pair);
        sizeBytes += pair.encodedBytes();
        if (pairs.size() >= limitPairs || sizeBytes >= limitBytes) {
          iterator.status();
          return new RangePage(new KeyRange(range.start(), pair.key().successor()), pairs);
        }
      }
      iterator.status();
      return new RangePage(range, pairs);
    }
  }

  private <T> T whileOpen(Operation<T> operation) throws RocksDBException {
    lifetime.readLock().lock();
    try {
      if (closed) {
        throw new RocksDBException("the store is closed");
      }
      return operation.run();
    } catch (RocksDBException e) {
      // The halt that follows a failed write would otherwise hide its cause.
      Status status = e.getStatus();
      throw status != null && status.getCode() == Status.Code.ShutdownInProgress
          ? listener.writeFailure().map(RocksDBException::new).orElse(e)
          : e;
    } finally {
      lifetime.readLock().unlock();
    }
  }

  private static LiveTable table(LiveFileMetaData file) {
    return new LiveTable(
        file.fileName().replace("/", ""),
        file.size(),
        Bytes.wrap(file.smallestKey()),
        Bytes.wrap(file.largestKey()),
        file.level(),
        file.largestSeqno(),
        !Arrays.equals(file.columnFamilyName(), STATE_FAMILY));
  }
}
