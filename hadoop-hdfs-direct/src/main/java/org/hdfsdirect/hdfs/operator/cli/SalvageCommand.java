package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.output.FileSpan;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.salvage.Salvage;
import org.hdfsdirect.hdfs.operator.salvage.SalvageReport;

/** {@code direct salvage}. */
final class SalvageCommand implements AdminCommand {
  @Override
  public String usage() {
    return """
        Usage: direct salvage [--json] PATH LOCAL

        Copies every byte of PATH that passes its checksum to the new file LOCAL, at its own
        offset, and lists the lost ranges, which hold zeros. Needs read access to PATH.

          --json   print the result as JSON

        Exit code: 0 all copied, 1 the file is still open, 2 bytes are lost, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words);
    List<String> operands = arguments.operands(2, 2);
    SalvageReport report;
    Advice advice;
    try (Nameservice cluster = Nameservice.holding(new Path(operands.get(0)), conf);
        ProgressLine progress = new ProgressLine(console)) {
      advice = cluster.advice(console);
      report =
          Salvage.copy(
              cluster.fs(),
              cluster.path(),
              java.nio.file.Path.of(operands.get(1)),
              bytes -> progress.show(Wording.size(bytes) + " copied"));
    }
    if (arguments.has("json")) {
      console.json(report);
    } else {
      print(report, console, advice);
    }
    if (!report.lost().isEmpty()) {
      return ExitCode.LOSS;
    }
    return report.openForWriting() ? ExitCode.ATTENTION : ExitCode.OK;
  }

  private static void print(SalvageReport report, CommandConsole console, Advice advice) {
    console.line(
        "Salvaged %s of %s from %s to %s."
            .formatted(
                Wording.number(report.lengthBytes() - FileSpan.totalBytes(report.lost())),
                Wording.count(report.lengthBytes(), "byte"),
                report.path(),
                report.local()));
    if (report.openForWriting()) {
      console.line(
          "The file is open, and its last block may hold more. To close it: "
              + advice.recoverLease(report.path()));
    }
    if (!report.lost().isEmpty()) {
      report.warnings().forEach(warning -> console.line("Could not use " + warning));
      TerminalTable table = new TerminalTable("rrr", "LOST FROM", "UP TO", "BYTES");
      for (FileSpan span : report.lost()) {
        table.row(
            Long.toString(span.start()),
            Long.toString(span.end()),
            Long.toString(span.end() - span.start()));
      }
      table.print(console);
    }
  }
}
