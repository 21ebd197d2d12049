package org.hdfsdirect.hdfs.status;

import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.hdfsdirect.hdfs.admin.Span;
import org.hdfsdirect.hdfs.admin.Words;

/** The wording that the command and the page share. */
public final class Sentences {
  private Sentences() {}

  public static String effect(Health health) {
    return switch (health) {
      case HEALTHY -> "No data is known to be lost, and nothing needs doing.";
      case ATTENTION -> "No data is known to be lost.";
      case DATA_LOST -> "Reads fail where they meet lost bytes. Other files are unaffected.";
    };
  }

  public static String limits(DiskLimits limits) {
    return "With %s, a disk is safe up to an UBER of %s, and %s garbled sectors per sector."
        .formatted(
            Words.count(limits.replication(), "replica"),
            Words.rate(limits.uber()),
            Words.rate(limits.garbledSectorRate()));
  }

  public static String scrubs(List<ClusterStatus.Node> nodes) {
    long running = nodes.stream().filter(ClusterStatus.Node::scrubbing).count();
    if (running > 0) {
      return "running on " + Words.count(running, "DataNode");
    }
    List<String> times =
        nodes.stream().map(ClusterStatus.Node::lastScrub).filter(Objects::nonNull).toList();
    return times.isEmpty()
        ? "no full scrub since the DataNodes started"
        : "finished on %d of %s, the oldest at %s"
            .formatted(times.size(), Words.count(nodes.size(), "DataNode"), Collections.min(times));
  }

  public static String loss(List<Span> ranges, int maxListed) {
    if (ranges.isEmpty()) {
      return "bytes that only a snapshot holds";
    }
    String listed =
        ranges.stream().limit(maxListed).map(Span::toString).collect(Collectors.joining(" "));
    return Words.size(Span.totalBytes(ranges))
        + " at "
        + listed
        + (ranges.size() > maxListed ? " and " + (ranges.size() - maxListed) + " more" : "");
  }
}
