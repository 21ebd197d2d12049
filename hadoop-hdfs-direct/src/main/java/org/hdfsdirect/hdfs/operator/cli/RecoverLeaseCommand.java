package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.proto.StatusProtos.AuditProto;

/** {@code direct recover-lease}. */
final class RecoverLeaseCommand implements AdminCommand {
  /** The components are the public JSON of docs/commands.md. */
  record Report(int version, String path, boolean closed) {}

  @Override
  public String usage() {
    return """
        Usage: direct recover-lease [--json] PATH
        Takes an open file from its writer and has it closed, as `hdfs debug recoverLease` does,
        but for any file name. Needs write access to PATH.
          --json   print the result as JSON
        Exit code: 0 closed, 1 its recovery has begun, 3 could not run.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words);
    Report report;
    try (Nameservice cluster =
        Nameservice.holding(new Path(arguments.operands(1, 1).get(0)), conf)) {
      report =
          new Report(
              PublicJson.VERSION,
              cluster.path().toUri().getPath(),
              cluster.fs().recoverLease(cluster.path()));
      DaemonLinks.audit(cluster, AuditProto.Command.RECOVER_LEASE, report.path());
    }
    if (arguments.has("json")) {
      console.json(report);
    } else {
      console.line(
          report.path()
              + (report.closed()
                  ? " is closed."
                  : " is being recovered, and will be closed when that has finished."));
    }
    return report.closed() ? ExitCode.OK : ExitCode.ATTENTION;
  }
}
