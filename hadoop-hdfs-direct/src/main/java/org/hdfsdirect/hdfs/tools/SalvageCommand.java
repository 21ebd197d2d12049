package org.hdfsdirect.hdfs.tools;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.hdfsdirect.hdfs.admin.Span;
import org.hdfsdirect.hdfs.admin.Words;
import org.hdfsdirect.hdfs.salvage.Salvage;
import org.hdfsdirect.hdfs.salvage.SalvageReport;

/** {@code direct salvage}. */
final class SalvageCommand implements Command {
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
  public int run(List<String> words, Configuration conf, Console console) throws IOException {
    Arguments arguments = new Arguments(this, words);
    List<String> operands = arguments.operands(2, 2);
    SalvageReport report;
    try (Cluster cluster = Cluster.holding(new Path(operands.get(0)), conf);
        ProgressLine progress = new ProgressLine(console)) {
      report =
          Salvage.copy(
              cluster.fs(),
              cluster.path(),
              java.nio.file.Path.of(operands.get(1)),
              bytes -> progress.show(Words.size(bytes) + " copied"));
    }
    if (arguments.has("json")) {
      console.json(report);
    } else {
      print(report, console);
    }
    if (!report.lost().isEmpty()) {
      return ExitCode.LOSS;
    }
    return report.openForWriting() ? ExitCode.ATTENTION : ExitCode.OK;
  }

  private static void print(SalvageReport report, Console console) {
    console.line(
        "Salvaged %s of %s from %s to %s."
            .formatted(
                Words.number(report.lengthBytes() - Span.totalBytes(report.lost())),
                Words.count(report.lengthBytes(), "byte"),
                report.path(),
                report.local()));
    if (report.openForWriting()) {
      console.line(
          "The file is open, and its last block may hold more. To close it: hdfs debug recoverLease -path "
              + Words.shellQuoted(report.path()));
    }
    if (!report.lost().isEmpty()) {
      report.warnings().forEach(warning -> console.line("Could not use " + warning));
      Table table = new Table("rrr", "LOST FROM", "UP TO", "BYTES");
      for (Span span : report.lost()) {
        table.row(
            Long.toString(span.start()),
            Long.toString(span.end()),
            Long.toString(span.end() - span.start()));
      }
      table.print(console);
    }
  }
}
