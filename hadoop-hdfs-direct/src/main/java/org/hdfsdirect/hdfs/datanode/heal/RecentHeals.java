package org.hdfsdirect.hdfs.datanode.heal;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;

/**
 * The last batches of fixes to leave the queue. Whoever read a sector before its fix was written
 * finds it good on a second read, which must not count as new damage. Not thread-safe.
 */
final class RecentHeals {
  private static final int MAX_BATCHES = 64;

  private final Deque<Batch> newestFirst = new ArrayDeque<>();

  void add(HealQueue.Target target, List<SectorFix> inOrder) {
    if (inOrder.isEmpty()) {
      return;
    }
    long[] offsets = inOrder.stream().mapToLong(SectorFix::offset).toArray();
    newestFirst.addFirst(new Batch(target, offsets, System.nanoTime()));
    if (newestFirst.size() > MAX_BATCHES) {
      newestFirst.removeLast();
    }
  }

  BitSet since(long sinceNanos, HealQueue.Target target, ByteRange range) {
    BitSet sectors = new BitSet();
    for (Batch batch : newestFirst) {
      if (batch.doneNanos - sinceNanos < 0) {
        break;
      }
      if (batch.target.equals(target)) {
        int found = Arrays.binarySearch(batch.offsets, range.start());
        for (int at = found < 0 ? -found - 1 : found;
            at < batch.offsets.length && batch.offsets[at] < range.end();
            at++) {
          sectors.set((int) ((batch.offsets[at] - range.start()) / target.layout().sectorBytes()));
        }
      }
    }
    return sectors;
  }

  private record Batch(HealQueue.Target target, long[] offsets, long doneNanos) {}
}
