package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.apache.commons.lang3.StringUtils;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubState;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;

/** The flags of {@code direct scrub} that steer or follow the cluster's own scrub. */
record BackgroundScrubControl(Nameservice cluster, CommandConsole console, boolean json) {
  /** A watcher rides out a restart of the NameNode. */
  private static final Duration MAX_OUTAGE = Duration.ofMinutes(10);

  /** Returns whether the command changed anything. */
  boolean send(ScrubCommandProto.Builder command) throws IOException {
    return cluster.commandScrub(
        command.setCommandId(UUID.randomUUID().toString()).build(), console);
  }

  int steer(ScrubCommandProto.Builder command) throws IOException {
    boolean changed = send(command);
    ClusterStatus.Scrub scrub = cluster.status(console).scrub();
    if (json) {
      console.json(summaryOf(scrub));
    } else if (!scrub.state().isUnderWay() && !changed) {
      console.line("No scrub is running.");
    } else {
      String next =
          scrub.state() == ScrubState.PAUSED
              ? "To go on: " + cluster.advice(console).onCluster("scrub --resume")
              : "To follow it: " + cluster.advice(console).onCluster("scrub --watch");
      console.line("The scrub is " + Wording.name(scrub.state()) + ". " + next);
    }
    return ExitCode.OK;
  }

  /** Ctrl-C ends the watching, and leaves the scrub alone. */
  int watch() throws IOException {
    ClusterStatus.Scrub scrub = cluster.status(console).scrub();
    if (scrub.state() == ScrubState.NONE) {
      throw new IOException("the cluster has had no scrub of its own; start one with --start");
    }
    try (Interruption interruption = new Interruption()) {
      scrub = follow(scrub, interruption);
      boolean finished = scrub.state() == ScrubState.FINISHED;
      String verb =
          finished ? "Scrubbed" : StringUtils.capitalize(Wording.name(scrub.state())) + " after";
      return Math.max(
          new ScrubReport(console, json).print(summaryOf(scrub), verb, cluster),
          finished ? ExitCode.OK : ExitCode.ATTENTION);
    }
  }

  private ClusterStatus.Scrub follow(ClusterStatus.Scrub first, Interruption interruption)
      throws IOException {
    ClusterStatus.Scrub scrub = first;
    long heardNanos = System.nanoTime();
    Duration pause = Duration.ofMillis(200);
    try (ProgressLine progress = new ProgressLine(console)) {
      while (scrub.state() == ScrubState.RUNNING && !interruption.await(pause)) {
        progress.show(summaryOf(scrub).progressLine());
        try {
          ClusterStatus status = cluster.status(console);
          // A NameNode that has just started has not heard from everybody.
          boolean informed =
              status.dataNodes().size() >= summaryOf(scrub).dataNodes()
                  && status.scrub().state() != ScrubState.NONE;
          if (informed || !isRecent(heardNanos)) {
            scrub = status.scrub();
            heardNanos = System.nanoTime();
          }
          pause = Duration.ofMillis(Math.min(5000, pause.toMillis() + 100));
        } catch (IOException failure) {
          if (!isRecent(heardNanos)) {
            throw failure;
          }
        }
      }
    }
    return scrub;
  }

  private static boolean isRecent(long nanos) {
    return System.nanoTime() - nanos < MAX_OUTAGE.toNanos();
  }

  private static ScrubSummary summaryOf(ClusterStatus.Scrub scrub) {
    return Objects.requireNonNullElse(
        scrub.progress(), ScrubSummary.of(List.of(), false, Duration.ZERO, 0, 0, 0, List.of()));
  }
}
