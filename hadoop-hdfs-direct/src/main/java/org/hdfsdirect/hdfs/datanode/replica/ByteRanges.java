package org.hdfsdirect.hdfs.datanode.replica;

import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.thirdparty.com.google.common.collect.Range;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;
import org.apache.hadoop.thirdparty.com.google.common.collect.TreeRangeSet;

/** Some of a file's bytes. Very many ranges merge into one that spans them. Not thread-safe. */
public final class ByteRanges {
  public static final int MAX_RANGES = 64;

  private final RangeSet<Long> ranges = TreeRangeSet.create();

  /** Returns whether the range was not all in here before. */
  public boolean add(ByteRange range) {
    boolean fresh = !ranges.encloses(rangeOf(range));
    ranges.add(rangeOf(range));
    if (ranges.asRanges().size() > MAX_RANGES) {
      ranges.add(ranges.span());
    }
    return fresh;
  }

  /** The sectors are counted from the start of the stretch, which may end in a partial one. */
  public void addSectors(ByteRange stretch, BitSet sectors, int sectorBytes) {
    sectors.stream()
        .mapToLong(sector -> stretch.start() + (long) sector * sectorBytes)
        .forEach(start -> add(new ByteRange(start, Math.min(stretch.end(), start + sectorBytes))));
  }

  public Optional<ByteRange> span() {
    return isEmpty()
        ? Optional.empty()
        : Optional.of(new ByteRange(ranges.span().lowerEndpoint(), ranges.span().upperEndpoint()));
  }

  public boolean overlaps(ByteRange range) {
    return !ranges.isEmpty() && ranges.intersects(rangeOf(range));
  }

  public void remove(ByteRange range) {
    if (!ranges.isEmpty()) {
      ranges.remove(rangeOf(range));
    }
  }

  public boolean isEmpty() {
    return ranges.isEmpty();
  }

  public List<ByteRange> toList() {
    return ranges.isEmpty()
        ? List.of()
        : ranges.asRanges().stream()
            .map(range -> new ByteRange(range.lowerEndpoint(), range.upperEndpoint()))
            .toList();
  }

  private static Range<Long> rangeOf(ByteRange range) {
    return Range.closedOpen(range.start(), range.end());
  }
}
