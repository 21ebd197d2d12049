package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;

/** Prints how a scrub has ended, in the foreground or in the background. */
record ScrubReport(CommandConsole console, boolean json) {
  private static final int MAX_PROBLEMS_LISTED = 20;

  /** Returns the exit code. */
  int print(ScrubSummary summary, String verb, Nameservice cluster) throws IOException {
    boolean damageRemains =
        summary.replicasDamaged()
                + summary.blocksWithoutReplica()
                + summary.replicasMissing()
                + summary.replicasDisagreeing()
            > 0;
    if (json) {
      console.json(summary);
    } else {
      Advice advice = cluster.advice(console);
      printCounts(summary, verb, advice);
      printProblems(summary.problems());
      if (damageRemains) {
        new StatusText(console, advice, false).printFiles(cluster.status(console));
        console.line("");
        console.line("For what to do next: " + advice.onCluster("status"));
      }
    }
    if (damageRemains) {
      return ExitCode.LOSS;
    }
    return summary.stopped() || summary.replicasMendable() > 0 || !summary.problems().isEmpty()
        ? ExitCode.ATTENTION
        : ExitCode.OK;
  }

  void printProblems(List<ScrubSummary.Problem> problems) {
    problems.stream()
        .limit(MAX_PROBLEMS_LISTED)
        .forEach(
            problem -> console.line("Not done on " + problem.dataNode() + ": " + problem.cause()));
    if (problems.size() > MAX_PROBLEMS_LISTED) {
      console.line(
          "... and on " + (problems.size() - MAX_PROBLEMS_LISTED) + " more; --json lists all");
    }
  }

  private void printCounts(ScrubSummary summary, String verb, Advice advice) {
    console.line(
        "%s %s on %s in %s: %s mended; %s whole, %s still damaged, %s skipped."
            .formatted(
                verb,
                Wording.size(summary.bytesDone()),
                Wording.count(summary.dataNodes(), "DataNode"),
                Wording.time(Duration.ofMillis(summary.elapsedMillis())),
                Wording.count(summary.sectorsMended(), "sector"),
                Wording.count(summary.replicasWhole(), "replica"),
                Wording.number(summary.replicasDamaged()),
                Wording.number(summary.replicasSkipped())));
    printIfAny(
        "Healing would mend ",
        summary.replicasMendable(),
        "damaged replica",
        ", which a dry run or observe mode leaves as it is. To see what that saves: "
            + advice.onCluster("status"));
    printIfAny(
        "Found ",
        summary.blocksWithoutReplica(),
        "block",
        " with no replica at all. To list their files: " + advice.listCorruptFiles());
    printIfAny(
        "Dropped ",
        summary.replicasMissing(),
        "replica",
        " whose files were gone. The NameNode makes new ones from any that are left.");
    printIfAny(
        "Corrected ",
        summary.replicasCorrected(),
        "replica",
        " that had wrong bytes under valid checksums.");
    printIfAny(
        "Found ",
        summary.replicasDisagreeing(),
        "replica",
        " in disagreement with other copies, and overwrote nothing that is in dispute.");
    printIfAny(
        "Could not compare ", summary.replicasUncompared(), "replica", " with every other copy.");
  }

  private void printIfAny(String before, long count, String noun, String after) {
    if (count > 0) {
      console.line(before + Wording.count(count, noun) + after);
    }
  }
}
