package org.hdfsdirect.kv.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.table.BadTableException;
import org.hdfsdirect.kv.table.Block;
import org.hdfsdirect.kv.table.TableBytes;
import org.hdfsdirect.kv.table.TableLayout;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Replaces the fillers that earlier releases wrote, before RocksDB can crash on one.
 *
 * <p>That reads every table, so it is skipped if this release was the last to open the database.
 * RocksDB writes a new OPTIONS file at each opening, and the file {@code fillers} holds a format
 * version and the names of those that were there after the last one that followed a check. If it is
 * missing or damaged, that only costs another check.
 */
record OldFillers(StoreFiles files) {
  private static final Logger LOG = LoggerFactory.getLogger(OldFillers.class);

  /** Only while the database is closed. Returns the tables whose blocks it could not find. */
  Set<String> replace() throws IOException {
    Set<String> unread = new HashSet<>();
    byte[] opening = lastOpening();
    if (Files.exists(mark())
        && Arrays.equals(DurableFiles.salvage(mark(), opening.length + 1), opening)) {
      return unread;
    }
    for (String name : Disk.names(files.database())) {
      try {
        if (name.endsWith(".sst")) {
          replaceIn(files.database().resolve(name));
        }
      } catch (BadTableException unfinishedOrDamaged) {
        unread.add(name);
      }
    }
    return unread;
  }

  /** Once the database is open, and all its tables have been checked. */
  void noteOpening() throws IOException {
    Files.write(mark(), lastOpening());
  }

  private static void replaceIn(Path table) throws IOException {
    try (FileChannel file = FileChannel.open(table, READ, WRITE)) {
      TableBytes bytes = TableBytes.readingAhead(TableBytes.of(file));
      int replaced = 0;
      for (Block block : TableLayout.read(TableBytes.of(file), file.size()).blocks()) {
        if (block.isUnsafeFillerIn(bytes)) {
          Disk.write(file, block.offsetBytes(), block.filler());
          replaced++;
        }
      }
      if (replaced > 0) {
        file.force(false);
        LOG.info("Replaced {} fillers of an earlier release in {}", replaced, table);
      }
    }
  }

  private byte[] lastOpening() throws IOException {
    return Disk.names(files.database()).stream()
        .filter(name -> name.startsWith("OPTIONS-"))
        .collect(Collectors.joining(" ", "1 ", "\n"))
        .getBytes(UTF_8);
  }

  private Path mark() {
    return files.root().resolve("fillers");
  }
}
