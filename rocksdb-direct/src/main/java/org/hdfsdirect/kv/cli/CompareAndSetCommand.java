package org.hdfsdirect.kv.cli;

import java.io.IOException;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.Bytes;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "compare-and-set",
    description = "Set or delete a key only if it has the expected value. Exits with 1 if not.")
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
final class CompareAndSetCommand extends WriteCommand {
  @Parameters(index = "0", paramLabel = "KEY")
  Bytes key;

  @Parameters(index = "1", arity = "0..1", paramLabel = "VALUE")
  @Nullable Bytes value;

  @Option(names = "--expect", paramLabel = "OLD", description = "The value that it must have.")
  @Nullable Bytes expected;

  @Option(names = "--expect-absent", description = "It must have none.")
  boolean expectAbsent;

  @Option(names = "--delete", description = "Delete it, in place of a VALUE.")
  boolean delete;

  @Override
  public Integer call() throws IOException {
    if (expectAbsent == (expected != null) || delete == (value != null)) {
      throw new IllegalArgumentException(
          "give either --expect or --expect-absent, and either a VALUE or --delete");
    }
    Batch batch =
        value == null
            ? new Batch().delete(key.array())
            : new Batch().put(key.array(), value.array());
    try (KvClient client = client()) {
      return client
          .commitIf(key.array(), expected == null ? null : expected.array(), batch)
          .map(this::written)
          .orElse(KvCommand.NEGATIVE);
    }
  }
}
