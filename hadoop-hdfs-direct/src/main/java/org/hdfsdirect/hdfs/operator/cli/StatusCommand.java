package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.operator.output.Advice;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;

/** {@code direct status}. */
final class StatusCommand implements AdminCommand {
  @Override
  public String usage() {
    return """
        Usage: direct status [--all] [--json]

        Shows what was mended, what is lost, which disks to retire, and what to do next.
        Needs the HDFS superuser, or dfs.direct.status.readers.

          --all    list every DataNode and lost file, not just the first 20
          --json   print everything as JSON

        Exit code: 0 healthy, 1 needs attention, 2 data is lost, 3 could not tell.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words, "all");
    arguments.operands(0, 0);
    ClusterStatus status;
    Advice advice;
    try (Nameservice cluster = Nameservice.of(conf)) {
      status = cluster.status(console);
      advice = cluster.advice(console);
    }
    if (arguments.has("json")) {
      console.json(status);
    } else {
      new StatusText(console, advice, arguments.has("all")).print(status);
    }
    return switch (status.health()) {
      case HEALTHY -> ExitCode.OK;
      case ATTENTION -> ExitCode.ATTENTION;
      case DATA_LOST -> ExitCode.LOSS;
    };
  }
}
