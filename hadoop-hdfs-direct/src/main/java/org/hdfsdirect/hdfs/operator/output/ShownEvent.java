package org.hdfsdirect.hdfs.operator.output;

import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.jspecify.annotations.Nullable;

/**
 * One line of {@code direct events}. Its components are the public JSON of docs/commands.md.
 *
 * @param id null for a notice about the history itself
 * @param path the file that has the block now
 */
public record ShownEvent(
    int version,
    @Nullable String id,
    String time,
    String kind,
    @Nullable String path,
    @Nullable FileSpan range,
    @Nullable String block,
    @Nullable FileSpan rangeInReplica,
    long sectors,
    String node,
    @Nullable String disk,
    List<String> proofs,
    @Nullable String user,
    @Nullable String localFile,
    @Nullable String detail) {
  public static final String DROPPED = "dropped";
  public static final String UNAVAILABLE = "unavailable";

  public static ShownEvent notice(String kind, String node, @Nullable String disk, String detail) {
    return new ShownEvent(
        PublicJson.VERSION,
        null,
        Wording.instant(Instant.now()),
        kind,
        null,
        null,
        null,
        null,
        0,
        node,
        disk,
        List.of(),
        null,
        null,
        detail);
  }

  /** The file and the range, or what is known in their place. */
  public String subject() {
    if (block == null) {
      return Strings.nullToEmpty(localFile);
    }
    return path != null && range != null
        ? path + " " + range
        : Objects.requireNonNullElse(path, "(deleted)") + " " + block + " " + rangeInReplica;
  }

  /** All that has no column of its own. */
  public String remarks() {
    return Stream.of(
            sectors == 0 ? "" : Wording.count(sectors, "sector"),
            user == null ? "" : "for " + user,
            Strings.nullToEmpty(detail),
            block == null || localFile == null
                ? ""
                : "the replica as it was is kept as " + localFile)
        .filter(part -> !part.isEmpty())
        .collect(Collectors.joining("; "));
  }
}
