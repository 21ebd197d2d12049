package org.hdfsdirect.hdfs.admin;

import java.util.List;
import org.apache.hadoop.thirdparty.com.google.common.collect.RangeSet;

/** The bytes of a file from {@code start} up to, but not including, {@code end}. */
public record Span(long start, long end) {
  public static List<Span> of(RangeSet<Long> ranges) {
    return ranges.asRanges().stream()
        .map(range -> new Span(range.lowerEndpoint(), range.upperEndpoint()))
        .toList();
  }

  public static long totalBytes(List<Span> spans) {
    return spans.stream().mapToLong(span -> span.end - span.start).sum();
  }

  @Override
  public String toString() {
    return "[" + start + ", " + end + ")";
  }
}
