package org.hdfsdirect.kv.store;

import java.util.Comparator;
import java.util.List;

/**
 * Chooses tables of level 0 to merge among themselves while compactions fail. If bits flip faster
 * than a large compaction reads, it never ends, and RocksDB stops all writes at 36 such tables. A
 * merge of the newest few is too short to be hit often, and keeps their number logarithmic.
 */
final class NewestTables {
  private static final int TOLERATED_TABLES = 8;
  private static final long SMALL_BYTES = 256 << 10;

  private NewestTables() {}

  /** None, or the newest with no gap, which keeps the order of the level. */
  static List<LiveTable> toMerge(List<LiveTable> tables) {
    List<LiveTable> level =
        tables.stream()
            .filter(table -> table.holdsKeys() && table.level() == 0)
            .sorted(Comparator.comparingLong(LiveTable::lastSequence).reversed())
            .toList();
    int count = 0;
    long sizeBytes = 0;
    while (count < level.size()
        && (count < 2 || level.get(count).lengthBytes() <= Math.max(SMALL_BYTES, sizeBytes))) {
      sizeBytes += level.get(count++).lengthBytes();
    }
    return level.size() > TOLERATED_TABLES ? level.subList(0, count) : List.of();
  }
}
