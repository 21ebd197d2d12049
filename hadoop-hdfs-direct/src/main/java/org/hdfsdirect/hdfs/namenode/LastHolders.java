package org.hdfsdirect.hdfs.namenode;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * Who held a block before it went missing, which stock forgets. It has all the blocks of each dead
 * DataNode, and those that a live one lost last. It is in memory only, and when it is full the
 * DataNode that was entered first is forgotten.
 */
public final class LastHolders {
  /** Eight bytes each. */
  static final int MAX_BLOCKS = 1 << 22;

  private static final int BLOCKS_PER_SHEET = 512;

  private final int maxSheets;

  @GuardedBy("this")
  private final Map<Holding, List<Sheet>> sheets = new LinkedHashMap<>();

  @GuardedBy("this")
  private int sheetCount;

  /**
   * A DataNode that held some blocks.
   *
   * @param alive whether the DataNode was, when it ceased to hold the blocks
   */
  public record Holding(String uuid, boolean alive) {}

  /** Only ever added to, so it can be read without the lock. */
  private static final class Sheet {
    final long[] blockIds = new long[BLOCKS_PER_SHEET];
    volatile int count;
  }

  LastHolders(int maxBlocks) {
    maxSheets = maxBlocks / BLOCKS_PER_SHEET;
  }

  public static int replicasNeeded(BlockInfo stored) {
    return stored instanceof BlockInfoStriped group ? group.getRealDataBlockNum() : 1;
  }

  synchronized void add(String uuid, boolean alive, long blockId) {
    Holding holding = new Holding(uuid, alive);
    List<Sheet> own = sheets.get(holding);
    if (own == null || own.get(own.size() - 1).count == BLOCKS_PER_SHEET) {
      if (sheetCount == maxSheets) {
        forget(sheets.keySet().iterator().next());
      }
      own = sheets.computeIfAbsent(holding, any -> new ArrayList<>());
      own.add(new Sheet());
      sheetCount++;
    }
    Sheet last = own.get(own.size() - 1);
    int count = last.count;
    last.blockIds[count] = blockId;
    last.count = count + 1;
  }

  /** For a DataNode that is back: its block report tells what it holds now. */
  public synchronized void returned(String uuid) {
    forget(new Holding(uuid, false));
  }

  /** By block id. It holds no lock while it searches. */
  public Map<Long, Set<Holding>> of(Collection<Long> blockIds) {
    long[] wanted = blockIds.stream().mapToLong(Long::longValue).sorted().toArray();
    Map<Holding, List<Sheet>> all = new LinkedHashMap<>();
    synchronized (this) {
      sheets.forEach((holding, own) -> all.put(holding, List.copyOf(own)));
    }
    Map<Long, Set<Holding>> holders = new HashMap<>();
    all.forEach(
        (holding, own) ->
            own.stream()
                .flatMapToLong(sheet -> Arrays.stream(sheet.blockIds, 0, sheet.count))
                .filter(id -> Arrays.binarySearch(wanted, id) >= 0)
                .forEach(
                    id -> holders.computeIfAbsent(id, any -> new LinkedHashSet<>()).add(holding)));
    return holders;
  }

  @GuardedBy("this")
  private void forget(Holding holding) {
    sheetCount -= Objects.requireNonNullElse(sheets.remove(holding), List.<Sheet>of()).size();
  }
}
