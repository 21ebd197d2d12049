package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.ProtectedFile;
import org.hdfsdirect.kv.table.BadTableException;
import org.hdfsdirect.kv.table.TableBytes;
import org.hdfsdirect.kv.table.TableLayout;
import org.hdfsdirect.kv.table.TableTail;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The protected copies of each table's index, filter, range deletions, properties and footer. */
final class TableCopies {
  private static final Logger LOG = LoggerFactory.getLogger(TableCopies.class);

  /** Bounds the memory that a copy takes. Compaction cuts its tables well below this. */
  private static final int MAX_INDEX_BYTES = 48 << 20;

  private final StoreFiles files;
  private final ReplicaMetrics metrics;

  TableCopies(StoreFiles files, ReplicaMetrics metrics) {
    this.files = files;
    this.metrics = metrics;
  }

  /**
   * Only while the database is closed. A table that is gone comes back with every block damaged, so
   * it is patched like any other. If it was obsolete, RocksDB deletes it again. Returns those that
   * were gone.
   */
  synchronized Set<String> restoreAll() throws IOException {
    Set<String> gone = new HashSet<>();
    for (String table : files.tablesWithCopies()) {
      Path path = files.database().resolve(table);
      Optional<TableTail> kept = Files.exists(path) ? restore(table) : copyOf(table).read();
      if (kept.isEmpty()) {
        Files.delete(files.copyOf(table));
      } else if (Files.notExists(path)) {
        kept.get().restoreInto(Files.createFile(path));
        gone.add(table);
      }
    }
    return gone;
  }

  /** A copy outlives its table for a while, so only the open database tells which were losses. */
  void reportLosses(Set<String> gone, List<LiveTable> live) {
    live.stream()
        .map(LiveTable::name)
        .filter(gone::contains)
        .forEach(table -> restored(files.database().resolve(table)));
  }

  /**
   * Copies the tables that are new, and drops the copies of those that are gone. Returns those that
   * are too large to copy.
   */
  List<LiveTable> protect(Database database) throws IOException {
    Set<String> copied = new HashSet<>(files.tablesWithCopies());
    List<LiveTable> tooLarge = new ArrayList<>();
    for (LiveTable table : database.tables()) {
      try {
        if (copied.remove(table.name())) {
          continue;
        }
        if (isTooLarge(table)) {
          tooLarge.add(table);
        } else {
          heal(table);
        }
      } catch (NoSuchFileException gone) {
        requireObsolete(database, table);
      }
    }
    for (String table : copied) {
      Files.deleteIfExists(files.copyOf(table));
    }
    return tooLarge;
  }

  boolean isTooLarge(LiveTable table) throws IOException {
    if (table.lengthBytes() <= MAX_INDEX_BYTES || Files.exists(files.copyOf(table.name()))) {
      return false;
    }
    try (FileChannel file = FileChannel.open(files.database().resolve(table.name()))) {
      TableBytes bytes = TableBytes.of(file);
      return !table.holdsKeys()
          || TableLayout.indexBytes(bytes, table.lengthBytes()) > MAX_INDEX_BYTES
          || table.lengthBytes() - TableLayout.read(bytes, table.lengthBytes()).dataBytes()
              > MAX_INDEX_BYTES;
    } catch (NoSuchFileException | BadTableException foundByHealing) {
      return false;
    }
  }

  /** Mends the table's metadata and its copy from whichever is sound, and returns it. */
  synchronized TableTail heal(LiveTable table) throws IOException {
    Optional<TableTail> kept = restore(table.name());
    if (kept.isPresent()) {
      return kept.get();
    }
    Path path = files.database().resolve(table.name());
    if (isTooLarge(table)) {
      throw new BrokenStoreException(path + " is too large to have a protected copy");
    }
    try {
      TableTail tail = TableTail.capture(path, !table.holdsKeys());
      copyOf(table.name()).write(tail);
      return tail;
    } catch (BadTableException e) {
      throw new BrokenStoreException(path + " has no protected copy", e);
    }
  }

  /** A table may vanish at any time, but only after a compaction has replaced it. */
  static void requireObsolete(Database database, LiveTable table) throws IOException {
    if (database.tables().stream().anyMatch(live -> live.name().equals(table.name()))) {
      throw new BrokenStoreException("the table " + table.name() + " is missing");
    }
  }

  private Optional<TableTail> restore(String table) throws IOException {
    Path path = files.database().resolve(table);
    Optional<TableTail> kept = copyOf(table).read();
    if (kept.isPresent() && kept.get().restoreInto(path)) {
      restored(path);
    }
    return kept;
  }

  private void restored(Path table) {
    LOG.warn("Restored the metadata of {} from its protected copy", table);
    metrics.increment(ReplicaMetric.METADATA_RESTORED);
  }

  private ProtectedFile<TableTail> copyOf(String table) {
    return new ProtectedFile<>(files.copyOf(table), TableTail.CODEC, metrics);
  }
}
