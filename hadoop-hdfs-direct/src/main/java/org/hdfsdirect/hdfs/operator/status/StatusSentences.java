package org.hdfsdirect.hdfs.operator.status;

import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubState;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;

/** The wording that the command and the page share. */
public final class StatusSentences {
  private StatusSentences() {}

  public static String effect(ClusterStatus status, Advice next) {
    long unverified = status.verification().unverifiedBytes();
    String advice =
        status.scrub().state().isUnderWay()
            ? "."
            : ". To verify it: " + next.onCluster("scrub --start");
    String caveat =
        "No data is known to be lost, but " + Wording.size(unverified) + " is unverified" + advice;
    return switch (status.health()) {
      case HEALTHY ->
          unverified > 0 ? caveat : "No data is known to be lost, and nothing needs doing.";
      case ATTENTION -> unverified > 0 ? caveat : "No data is known to be lost.";
      case DATA_LOST -> "Reads fail where they meet lost bytes. Other files are unaffected.";
    };
  }

  public static String stateOf(ClusterStatus.Node node) {
    if (node.inMaintenance()) {
      return "in maintenance";
    }
    return node.silent() && node.software() == DaemonSoftware.DIRECT
        ? "silent"
        : Wording.name(node.software());
  }

  public static String limits(DiskLimits limits) {
    return "With %s, a disk is safe up to an UBER of %s, and %s bad pages per page."
        .formatted(
            Wording.count(limits.replication(), "replica"),
            Wording.rate(limits.uber()),
            Wording.rate(limits.garbledSectorRate()));
  }

  public static String scrubs(ClusterStatus status) {
    ScrubSummary progress = status.scrub().progress();
    if (progress != null && status.scrub().state() == ScrubState.RUNNING) {
      return "running since " + status.scrub().started() + ": " + progress.progressLine();
    } else if (progress != null && status.scrub().state() == ScrubState.PAUSED) {
      return "paused at " + progress.percentDone() + "% of " + Wording.size(progress.bytesTotal());
    }
    List<ClusterStatus.Node> nodes = status.dataNodes();
    long running = nodes.stream().filter(ClusterStatus.Node::scrubbing).count();
    if (running > 0) {
      return "running on " + Wording.count(running, "DataNode");
    }
    List<String> times =
        nodes.stream().map(ClusterStatus.Node::lastScrub).filter(Objects::nonNull).toList();
    return times.isEmpty()
        ? "no full scrub yet"
        : "finished on %d of %s, the oldest at %s"
            .formatted(
                times.size(), Wording.count(nodes.size(), "DataNode"), Collections.min(times));
  }

  public static String loss(List<FileSpan> ranges, int maxListed) {
    if (ranges.isEmpty()) {
      return "bytes that only a snapshot holds";
    }
    String listed =
        ranges.stream().limit(maxListed).map(FileSpan::toString).collect(Collectors.joining(" "));
    return Wording.size(FileSpan.totalBytes(ranges))
        + " at "
        + listed
        + (ranges.size() > maxListed ? " and " + (ranges.size() - maxListed) + " more" : "");
  }
}
