package org.hdfsdirect.kv.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.table.Block;
import org.hdfsdirect.kv.table.TableBytes;

/** The damaged blocks that fillers have replaced, kept for whoever must salvage a lost range. */
final class Quarantine {
  private static final int MAX_BLOCKS = 4096;
  private static final int BLOCKS_KEPT_WHEN_HEALTHY = 256;

  private final Path directory;

  Quarantine(Path directory) {
    this.directory = directory;
  }

  /** When full it keeps the old blocks, which are the ones that patches have failed to mend. */
  synchronized void keep(String table, List<Block> blocks, TableBytes from) throws IOException {
    Files.createDirectories(directory);
    int room = Math.max(0, MAX_BLOCKS - Disk.names(directory).size());
    for (Block block : blocks.subList(0, Math.min(room, blocks.size()))) {
      Files.write(
          directory.resolve(table + "@" + block.offsetBytes()),
          from.read(block.offsetBytes(), block.storedBytes()));
    }
  }

  /** Drops the blocks of the oldest tables, unless some key is still fenced. */
  synchronized void trim(Fences fences) throws IOException {
    if (fences.current().ranges().isEmpty()) {
      List<String> names = Disk.names(directory);
      for (String name : names.subList(0, Math.max(0, names.size() - BLOCKS_KEPT_WHEN_HEALTHY))) {
        Files.delete(directory.resolve(name));
      }
    }
  }
}
