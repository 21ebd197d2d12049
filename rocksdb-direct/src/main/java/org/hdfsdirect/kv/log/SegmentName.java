package org.hdfsdirect.kv.log;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.hdfsdirect.kv.io.Disk;

/**
 * The file name of a log segment, which tells the entries that it must hold.
 *
 * @param lastIndex absent while the segment is open
 */
public record SegmentName(long firstIndex, OptionalLong lastIndex) {
  private static final Pattern NAME =
      Pattern.compile("log_(?:inprogress_(\\d{1,18})|(\\d{1,18})-(\\d{1,18}))");

  /** Oldest first. */
  public static List<SegmentName> listIn(Path directory) throws IOException {
    return Disk.names(directory).stream()
        .map(NAME::matcher)
        .filter(Matcher::matches)
        .map(SegmentName::of)
        .sorted(Comparator.comparingLong(SegmentName::firstIndex))
        .toList();
  }

  boolean mayHold(long index) {
    return firstIndex <= index && index <= lastIndex.orElse(Long.MAX_VALUE);
  }

  @Override
  public String toString() {
    return lastIndex.isPresent()
        ? "log_" + firstIndex + "-" + lastIndex.getAsLong()
        : "log_inprogress_" + firstIndex;
  }

  private static SegmentName of(Matcher name) {
    return name.group(1) != null
        ? new SegmentName(Long.parseLong(name.group(1)), OptionalLong.empty())
        : new SegmentName(
            Long.parseLong(name.group(2)), OptionalLong.of(Long.parseLong(name.group(3))));
  }
}
