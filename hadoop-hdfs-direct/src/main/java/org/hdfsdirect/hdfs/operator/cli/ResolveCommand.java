package org.hdfsdirect.hdfs.operator.cli;

import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.hdfsdirect.hdfs.operator.dispute.Choice;
import org.hdfsdirect.hdfs.operator.dispute.DisputedFile;
import org.hdfsdirect.hdfs.operator.dispute.ResolutionReport;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;

/** {@code direct resolve}. */
final class ResolveCommand implements AdminCommand {
  @Override
  public String usage() {
    return """
        Usage: direct resolve [--json] [--dry-run] [--block BLOCK] PATH --keep NODE|majority | --distrust LIST | --from FILE
        Makes the copies of the file PATH agree where direct inspect shows that they differ. Each
        DataNode keeps the replica that it rewrites, whole. Needs the HDFS superuser.
          --keep NODE       take the version on this DataNode, named as inspect names it
          --keep majority   take the version that most copies have, unless it is all zeros
          --distrust LIST   rebuild these internal blocks of an erasure-coded group from the others;
                            indexes or DataNodes, with commas between
          --from FILE       instead heal PATH's damaged ranges in place from a local copy, taking only
                            bytes that pass a stored checksum
          --block BLOCK     only this block, as blk_ID
          --dry-run         tell what would be replaced, and change nothing
          --json            print the result as JSON
        Exit code: 0 all copies agree or are whole, or would be, 2 some block is not settled, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments =
        new CommandArguments(this, words, "keep=", "distrust=", "from=", "block=", "dry-run");
    Path path = new Path(arguments.operands(1, 1).get(0));
    if (Stream.of("keep", "distrust", "from").filter(arguments::has).count() != 1) {
      throw arguments.mistake("give either --keep or --distrust, or else --from");
    }
    boolean dryRun = arguments.has("dry-run");
    ResolutionReport report;
    try (FileChannel copy = arguments.has("from") ? open(arguments.value("from", "")) : null;
        Nameservice cluster = Nameservice.holding(path, conf)) {
      DisputedFile file = new DisputedFile(cluster.fs(), cluster.path(), arguments.value("block"));
      if (!dryRun) {
        DaemonLinks.audit(cluster, AuditProto.Command.RESOLVE, cluster.path().toUri().getPath());
      }
      report =
          copy != null ? file.healFrom(copy, dryRun) : file.resolve(choiceOf(arguments), dryRun);
    }
    if (arguments.has("json")) {
      console.json(report);
    } else {
      print(report, arguments.has("from") ? " are whole." : " agree.", console);
    }
    return report.problems().isEmpty() ? ExitCode.OK : ExitCode.LOSS;
  }

  private static Choice choiceOf(CommandArguments arguments) throws IOException {
    return arguments.has("keep")
        ? Choice.keep(arguments.value("keep", ""))
        : Choice.distrust(List.of(arguments.value("distrust", "").split("\\s*,\\s*", -1)));
  }

  private static FileChannel open(String name) throws IOException {
    File file = new File(name);
    if (file.exists() && !file.isFile()) {
      throw new IOException(name + " is not a regular file");
    }
    return FileChannel.open(file.toPath());
  }

  private static void print(ResolutionReport report, String success, CommandConsole console) {
    for (ResolutionReport.Change change : report.changes()) {
      if (change.bytesReplaced() == 0) {
        console.line(
            "%s %s on %s as it is, although it fails its fingerprint."
                .formatted(
                    report.dryRun() ? "Would accept" : "Accepted",
                    change.block(),
                    change.dataNode()));
        continue;
      }
      console.line(
          "%s %s of %s%s on %s.%s"
              .formatted(
                  report.dryRun() ? "Would replace" : "Replaced",
                  Wording.count(change.bytesReplaced(), "byte"),
                  change.block(),
                  change.index() == null ? "" : ", index " + change.index() + ",",
                  change.dataNode(),
                  change.keptAs() == null
                      ? ""
                      : " The replica as it was is there in " + change.keptAs()));
    }
    InspectCommand.printProblems(report.problems(), console);
    if (!report.problems().isEmpty()) {
      console.line(report.path() + " is not settled.");
    } else if (report.dryRun()) {
      console.line("Nothing was changed.");
    } else {
      console.line("All copies of " + report.path() + success);
    }
  }
}
