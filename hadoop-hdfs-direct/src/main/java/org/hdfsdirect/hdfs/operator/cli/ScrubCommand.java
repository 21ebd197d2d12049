package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.util.StringUtils;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ClusterScrub;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;

/** {@code direct scrub}. */
final class ScrubCommand implements AdminCommand {
  private static final String DEFAULT_RATE = "32m";
  private static final List<String> MODES = List.of("start", "watch", "pause", "resume", "stop");

  @Override
  public String usage() {
    return """
        Usage: direct scrub [--rate SIZE] [--no-compare] [--dry-run] [--hours FROM-TO] [--json] [PATH | --known | --start | --watch | --pause | --resume | --stop]

        Has the DataNodes verify every replica, or those under PATH, heal what is damaged, and check
        that the copies agree. Needs the HDFS superuser. Ctrl-C stops a scrub in the foreground.

          --rate SIZE    bytes a second for each disk, at least 64k (default 32m)
          --no-compare   verify checksums only
          --dry-run      tell what would be healed, and change nothing
          --known        take only the replicas that are known to be damaged or to disagree
          --hours FROM-TO  with --start or --resume: work only between these times, such as 22:00-06:00
          --start        have the cluster scrub all of itself, and return at once
          --watch        follow that scrub to its end, or show how it ended
          --pause        pause it
          --resume       go on with it, at another rate if one is given
          --stop         stop it, and any scrub that a command runs elsewhere
          --json         print the summary as JSON

        Exit code: 0 all whole, 1 stopped, incomplete or left to be healed, 2 damage remains, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments =
        new CommandArguments(
            this,
            words,
            "rate=",
            "hours=",
            "no-compare",
            "dry-run",
            "known",
            "start",
            "watch",
            "pause",
            "resume",
            "stop");
    List<String> modes = MODES.stream().filter(arguments::has).toList();
    if (modes.size() > 1) {
      throw arguments.mistake(
          "--" + modes.get(0) + " and --" + modes.get(1) + " exclude each other");
    }
    if (!modes.isEmpty() && (arguments.has("dry-run") || arguments.has("known"))) {
      throw arguments.mistake("--dry-run and --known are for a scrub in the foreground");
    } else if (arguments.has("hours") && !arguments.has("start") && !arguments.has("resume")) {
      throw arguments.mistake("--hours goes with --start or --resume");
    }
    List<String> paths = arguments.operands(0, modes.isEmpty() && !arguments.has("known") ? 1 : 0);
    ScrubCommandProto.Builder command =
        ScrubCommandProto.newBuilder().setSkipsComparison(arguments.has("no-compare"));
    long bytesPerSecond = rateOf(arguments);
    if (arguments.has("rate")) {
      command.setBytesPerSecond(bytesPerSecond);
    }
    arguments.value("hours").ifPresent(command::setHours);
    boolean json = arguments.has("json");
    try (Nameservice cluster =
        paths.isEmpty()
            ? Nameservice.of(conf)
            : Nameservice.holding(new Path(paths.get(0)), conf)) {
      BackgroundScrubControl background = new BackgroundScrubControl(cluster, console, json);
      return switch (modes.isEmpty() ? "" : modes.get(0)) {
        case "start" -> background.steer(command.setAction(ScrubCommandProto.Action.START));
        case "pause" -> background.steer(command.setAction(ScrubCommandProto.Action.PAUSE));
        case "resume" -> background.steer(command.setAction(ScrubCommandProto.Action.RESUME));
        case "watch" -> background.watch();
        case "stop" -> stop(background);
        default -> inForeground(cluster, arguments, !paths.isEmpty(), console);
      };
    }
  }

  private static int inForeground(
      Nameservice cluster, CommandArguments arguments, boolean ofAPath, CommandConsole console)
      throws IOException {
    try (ClusterScrub scrub = new ClusterScrub(cluster.fs(), cluster.status(console).blockPool())) {
      if (arguments.has("no-compare")) {
        scrub.skipComparison();
      }
      if (arguments.has("known")) {
        scrub.takeOnlyKnownDamage();
      }
      if (arguments.has("dry-run")) {
        scrub.makeDryRun();
      } else {
        DaemonLinks.audit(
            cluster, AuditProto.Command.SCRUB, ofAPath ? cluster.path().toUri().getPath() : "");
      }
      if (ofAPath) {
        scrub.planPath(cluster.path(), rateOf(arguments));
      } else {
        scrub.planWholePool(rateOf(arguments));
      }
      try (Interruption interruption = new Interruption()) {
        ScrubSummary summary = follow(scrub, interruption, console);
        if (summary.dataNodes() == 0 && !summary.problems().isEmpty()) {
          ScrubSummary.Problem first = summary.problems().get(0);
          throw new IOException(
              "no DataNode could scrub; " + first.dataNode() + ": " + first.cause());
        }
        return new ScrubReport(console, arguments.has("json"))
            .print(summary, summary.stopped() ? "Stopped after" : "Scrubbed", cluster);
      }
    }
  }

  private static ScrubSummary follow(
      ClusterScrub scrub, Interruption interruption, CommandConsole console) throws IOException {
    try (ProgressLine progress = new ProgressLine(console)) {
      while (scrub.round()) {
        ScrubSummary soFar = scrub.summary();
        progress.show(soFar.progressLine());
        // A short scrub ends promptly, and a long one calls each DataNode once a second.
        if (interruption.await(
            Duration.ofMillis(Math.max(20, Math.min(1000, soFar.elapsedMillis() / 8))))) {
          scrub.stop();
          break;
        }
      }
    }
    return scrub.summary();
  }

  private static int stop(BackgroundScrubControl background) throws IOException {
    CommandConsole console = background.console();
    ClusterStatus status = background.cluster().status(console);
    boolean stoppedOwn =
        status.scrub().state().isUnderWay()
            && background.send(
                ScrubCommandProto.newBuilder().setAction(ScrubCommandProto.Action.STOP));
    if (!stoppedOwn) {
      DaemonLinks.audit(background.cluster(), AuditProto.Command.SCRUB, "--stop");
    }
    try (ClusterScrub scrub = new ClusterScrub(background.cluster().fs(), status.blockPool())) {
      long stopped = scrub.stopAny();
      ScrubSummary summary = scrub.summary();
      if (background.json()) {
        console.json(summary);
      } else {
        String otherwise = stoppedOwn ? "Stopped the cluster's scrub." : "No scrub is running.";
        console.line(
            stopped == 0
                ? otherwise
                : "Stopped the scrub on " + Wording.count(stopped, "DataNode") + ".");
        new ScrubReport(console, false).printProblems(summary.problems());
      }
      return summary.problems().isEmpty() ? ExitCode.OK : ExitCode.ATTENTION;
    }
  }

  private static long rateOf(CommandArguments arguments) throws IOException {
    String text = arguments.value("rate", DEFAULT_RATE);
    long bytesPerSecond =
        text.matches("\\d{1,12}|\\d{1,9}[kKmMgG]")
            ? StringUtils.TraditionalBinaryPrefix.string2long(text)
            : 0;
    if (bytesPerSecond < ScrubProtocol.MIN_BYTES_PER_SECOND) {
      throw arguments.mistake(
          "--rate is '" + text + "', but must be a size of at least 64k, such as 32m");
    }
    return bytesPerSecond;
  }
}
