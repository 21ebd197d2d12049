package org.hdfsdirect.hdfs.datanode.heal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;

/**
 * Neighbouring pages of a file, and the splices that fall in them. Pages are written whole: that
 * needs no read of a page that the device can no longer read, and lets the device remap it.
 *
 * <p>The other bytes of a page are written as they were read, so a crash or a torn write leaves
 * each sector as it was, or mended.
 */
record PageRun(long start, long end, List<Splice> splices) {
  private static final int PAGE_BYTES = ReplicaFile.PAGE_BYTES;

  /** Bounds the memory of one write. */
  private static final int MAX_BYTES = 64 * PAGE_BYTES;

  /**
   * @param splices in order, none overlapping
   * @param fileLength what the file's length should be
   */
  static List<PageRun> covering(List<Splice> splices, long fileLength) {
    List<PageRun> runs = new ArrayList<>();
    int first = 0;
    while (first < splices.size()) {
      long start = pageStart(splices.get(first).position());
      long end = start;
      int next = first;
      while (next < splices.size()
          && splices.get(next).position() < end + PAGE_BYTES
          && (end - start < MAX_BYTES || splices.get(next).position() < end)) {
        end = pageStart(splices.get(next++).end() + PAGE_BYTES - 1);
      }
      runs.add(new PageRun(start, Math.min(end, fileLength), splices.subList(first, next)));
      first = next;
    }
    return runs;
  }

  int length() {
    return (int) (end - start);
  }

  /**
   * Lays the splices over the pages, reading those that they do not fill.
   *
   * @param zeroUnknown whether to put zeros for bytes that can be neither read nor mended.
   *     Otherwise their page is left alone, since the error may pass.
   * @return what to write. It never leaves a hole in a file that is too short: stock would serve
   *     the hole as data, and take the file's length for the replica's.
   */
  List<Splice> pagesFor(ReplicaFile file, boolean zeroUnknown) throws IOException {
    byte[] pages = new byte[length()];
    BitSet spliced = new BitSet();
    for (Splice splice : splices) {
      spliced.set((int) (splice.position() - start), (int) (splice.end() - start));
    }
    long fileEnd = file.length();
    List<ByteRange> writable = new ArrayList<>();
    for (int from = 0; from < pages.length && start + from <= fileEnd; from += PAGE_BYTES) {
      int to = Math.min(pages.length, from + PAGE_BYTES);
      int known = to;
      if (spliced.nextClearBit(from) < to) {
        byte[] stored = file.tryRead(start + from, to - from);
        System.arraycopy(stored, 0, pages, from, stored.length);
        known = zeroUnknown ? to : Math.min(to, spliced.nextClearBit(from + stored.length));
      }
      if (known > from && start + known >= Math.min(start + to, fileEnd)) {
        boolean joins = !writable.isEmpty() && writable.get(writable.size() - 1).end() == from;
        writable.add(
            new ByteRange(joins ? writable.remove(writable.size() - 1).start() : from, known));
        fileEnd = Math.max(fileEnd, start + known);
      }
    }
    for (Splice splice : splices) {
      System.arraycopy(
          splice.bytes(), 0, pages, (int) (splice.position() - start), splice.bytes().length);
    }
    return writable.stream()
        .map(
            range ->
                new Splice(
                    start + range.start(),
                    Arrays.copyOfRange(pages, (int) range.start(), (int) range.end())))
        .toList();
  }

  /** Whether these writes leave none of the splices out. */
  boolean isCoveredBy(List<Splice> writes) {
    return writes.size() == 1
        && writes.get(0).position() == start
        && writes.get(0).end() >= splices.get(splices.size() - 1).end();
  }

  /** The page cache would only give back what was written, and so proves nothing. */
  boolean isIn(ReplicaFile file) throws IOException {
    if (!file.readsMedium()) {
      return false;
    }
    byte[] pages = new byte[length()];
    BitSet unreadable = file.salvage(ByteBuffer.wrap(pages), start, 1);
    for (Splice splice : splices) {
      int from = (int) (splice.position() - start);
      int to = from + splice.bytes().length;
      if (!unreadable.get(from, to).isEmpty()
          || !Arrays.equals(pages, from, to, splice.bytes(), 0, to - from)) {
        return false;
      }
    }
    return true;
  }

  private static long pageStart(long position) {
    return position - position % PAGE_BYTES;
  }
}
