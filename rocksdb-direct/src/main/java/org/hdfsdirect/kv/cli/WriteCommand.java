package org.hdfsdirect.kv.cli;

import java.io.IOException;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.WriteToken;
import picocli.CommandLine.Option;

/** A command that writes one batch. */
abstract class WriteCommand extends ClientCommand {
  @Option(names = "--token", description = "Print the write's token, for a read with --after.")
  boolean printToken;

  final int write(Batch batch) throws IOException {
    try (KvClient client = client()) {
      return written(client.commit(batch));
    }
  }

  final int written(WriteToken token) {
    if (printToken) {
      kv.out().println(token);
    }
    return 0;
  }
}
