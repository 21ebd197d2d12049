package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.hdfsdirect.hdfs.operator.dispute.DisputedFile;
import org.hdfsdirect.hdfs.operator.dispute.InspectionReport;
import org.hdfsdirect.hdfs.operator.output.Wording;

/** {@code direct inspect}. */
final class InspectCommand implements AdminCommand {
  private static final int MAX_RANGES_SHOWN = 20;

  @Override
  public String usage() {
    return """
        Usage: direct inspect [--json] [--block BLOCK] PATH
        Compares all live copies of the file PATH, and says for each block what its fingerprints prove.
        Where copies differ, it shows each version, who holds it and what speaks for it. It changes
        nothing. Needs the HDFS superuser.
          --block BLOCK   only this block, as blk_ID
          --json          print the result as JSON
        Exit code: 0 all copies agree, 1 some were not compared, 2 copies differ or fail their
        fingerprints, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words, "block=");
    InspectionReport report;
    String resolve;
    try (Nameservice cluster =
        Nameservice.holding(new Path(arguments.operands(1, 1).get(0)), conf)) {
      resolve = cluster.advice(console).onFile("resolve", cluster.path().toUri().getPath());
      report = new DisputedFile(cluster.fs(), cluster.path(), arguments.value("block")).inspect();
    }
    if (arguments.has("json")) {
      console.json(report);
    } else {
      print(report, console, resolve);
    }
    // A damaged checksum fails a fingerprint too, and is then among the problems.
    if (!report.disputes().isEmpty() || (report.problems().isEmpty() && fails(report))) {
      return ExitCode.LOSS;
    }
    return report.problems().isEmpty() ? ExitCode.OK : ExitCode.ATTENTION;
  }

  static void printProblems(List<InspectionReport.Problem> problems, CommandConsole console) {
    problems.forEach(problem -> console.line(problem.block() + ": " + problem.cause()));
  }

  private static boolean fails(InspectionReport report) {
    return report.proofs().stream()
        .anyMatch(proof -> proof.state() == InspectionReport.ProofState.FAILS);
  }

  private static String describe(InspectionReport.BlockProof proof) {
    return switch (proof.state()) {
      case PROVEN -> "proven since it was written";
      case UNCHANGED -> "unchanged since " + proof.since();
      case UNPROVEN -> "unproven";
      case FAILS -> "fails its fingerprint on " + String.join(", ", proof.failingDataNodes());
    };
  }

  private static void print(InspectionReport report, CommandConsole console, String resolve) {
    console.line(
        "%s: copies differ in %s of %s."
            .formatted(
                report.path(),
                Wording.number(report.disputes().size()),
                Wording.count(report.blocks(), "block")));
    report.proofs().forEach(proof -> console.line(proof.block() + ": " + describe(proof)));
    printProblems(report.problems(), console);
    if (fails(report)) {
      console.line(
          "A scrub of the file corrects each copy that fails its fingerprint, if right bytes are in reach.");
    }
    report.disputes().forEach(block -> print(block, console));
    if (!report.disputes().isEmpty()) {
      console.line("");
      console.line(
          "Every version passes its checksums, and readers may get any. A majority is no proof, since HDFS makes copies from each other.");
      console.line(
          "Compare them with the file's source, and then try your choice: %s %s --dry-run"
              .formatted(
                  resolve,
                  report.disputes().get(0).policy() == null ? "--keep NODE" : "--distrust INDEX"));
    }
  }

  private static void print(InspectionReport.DisputedBlock block, CommandConsole console) {
    TerminalTable table =
        new TerminalTable("lllll", "BLOCK", "BYTES OF THE FILE", "HELD BY", "EVIDENCE", "SHA-256");
    for (InspectionReport.Range range : block.ranges().stream().limit(MAX_RANGES_SHOWN).toList()) {
      for (InspectionReport.Version version : range.versions()) {
        table.row(
            block.block(),
            range.inFile().toString(),
            (version.index() == null ? "" : "index " + version.index() + " on ")
                + String.join(", ", version.dataNodes()),
            version.evidence(),
            version.sha256());
      }
    }
    table.print(console);
    if (block.ranges().size() > MAX_RANGES_SHOWN) {
      console.line("... and more ranges; --json lists " + Wording.number(block.ranges().size()));
    }
  }
}
