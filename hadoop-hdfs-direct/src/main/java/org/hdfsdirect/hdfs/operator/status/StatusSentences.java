package org.hdfsdirect.hdfs.operator.status;

import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubState;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;

/** The wording that the command and the page share. */
public final class StatusSentences {
  private static final String OBSERVING = "observing";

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
      case DATA_LOST ->
          isOnlyOutOfReach(status)
              ? "Reads fail where they need blocks whose holders are down. Nothing else is known to be lost."
              : "Reads fail where they meet lost bytes. Other files are unaffected.";
    };
  }

  private static boolean isOnlyOutOfReach(ClusterStatus status) {
    return status.losses().files().isEmpty()
        && status.losses().missingBlocks()
            == status.missing().stream()
                .filter(block -> block.cause() == ClusterStatus.MissingCause.HOLDERS_DOWN)
                .count();
  }

  /** Empty if nothing is observed, and nothing was. */
  public static Optional<String> observation(ClusterStatus status) {
    ClusterStatus.Observation seen = status.observation();
    long observing = status.countObserving();
    if (observing + seen.replicasWrittenOff() + seen.replicasMendable() == 0) {
      return Optional.empty();
    }
    String metadata =
        status.metadata().mendable() == 0
            ? ""
            : ", and " + Wording.count(status.metadata().mendable(), "metadata file");
    return Optional.of(
        "%sHealing would have kept %s that stock threw away or hides, and %s that stock cannot read whole. It would now mend %s%s."
            .formatted(
                observing == 0
                    ? ""
                    : "Nothing is healed by "
                        + Wording.count(observing, "daemon")
                        + " in observe mode. ",
                Wording.count(seen.replicasWrittenOff(), "replica"),
                Wording.count(seen.filesSavable().size(), "file"),
                Wording.count(seen.replicasMendable(), "damaged replica"),
                metadata));
  }

  public static String cause(ClusterStatus.MissingBlock block) {
    String holders = String.join(", ", block.holders());
    return switch (block.cause()) {
      case HOLDERS_DOWN -> "its holders are down: " + holders;
      case DAMAGED -> "damaged on " + holders;
      case LOST -> "lost; last held by " + holders;
      case UNKNOWN -> "no holder is known to this NameNode";
    };
  }

  public static String stateOf(ClusterStatus.Master master) {
    return master.observing() ? OBSERVING : Wording.name(master.software());
  }

  public static String stateOf(ClusterStatus.Node node) {
    if (node.inMaintenance()) {
      return "in maintenance";
    }
    if (node.software() == DaemonSoftware.DIRECT && (node.silent() || node.observing())) {
      return node.silent() ? "silent" : OBSERVING;
    }
    return Wording.name(node.software());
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
      String hours = status.scrub().hours() == null ? "" : ", each day " + status.scrub().hours();
      return "running since " + status.scrub().started() + hours + ": " + progress.progressLine();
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
