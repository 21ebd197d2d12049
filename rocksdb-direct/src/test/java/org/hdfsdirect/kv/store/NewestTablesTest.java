package org.hdfsdirect.kv.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.kv.data.Bytes;
import org.junit.jupiter.api.Test;

class NewestTablesTest {
  @Test
  void mergesKeepLevelZeroShortWhenNothingEverLeavesIt() {
    List<LiveTable> tables = new ArrayList<>(List.of(table(0, 1L << 30)));
    for (int flush = 1; flush <= 1000; flush++) {
      tables.add(0, table(flush, 100_000));
      List<LiveTable> merged = NewestTables.toMerge(tables);
      assertThat(merged)
          .isEqualTo(tables.subList(0, merged.size()))
          .noneMatch(table -> table.lastSequence() == 0);
      if (!merged.isEmpty()) {
        tables.removeAll(merged);
        tables.add(0, table(flush, merged.stream().mapToLong(LiveTable::lengthBytes).sum()));
      }
      assertThat(tables).hasSizeLessThan(10);
    }
  }

  private static LiveTable table(long sequence, long lengthBytes) {
    return new LiveTable(
        sequence + ".sst", lengthBytes, Bytes.of("a"), Bytes.of("z"), 0, sequence, true);
  }
}
