package org.hdfsdirect.kv.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.ReadConsistency;
import org.hdfsdirect.kv.SnapshotLostException;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.io.KvBackupFile;
import picocli.CommandLine;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "backup",
    description = "Write all pairs of one moment to a new file, and verify it.")
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
final class KvBackupCommand extends ClientCommand {
  private static final int MAX_ATTEMPTS = 3;

  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  @Parameters(paramLabel = "FILE")
  Path file;

  @Option(names = "--check", description = "Only verify a backup. Needs no store.")
  boolean check;

  @ArgGroup ConsistencyOptions reading = new ConsistencyOptions();

  @Override
  public Integer call() throws IOException {
    KvBackupFile backup = new KvBackupFile(file);
    KvBackupFile.Summary summary = check ? backup.read(pair -> {}) : write(backup);
    kv.out().println(file + ": " + summary.pairs() + " pairs, verified");
    if (!check && !reading.consistency().equals(ReadConsistency.STRONG)) {
      spec.commandLine()
          .getErr()
          .println(
              "kv backup: warning: this is only what one replica has applied, so acknowledged writes may be missing."
                  + " A replica that has restarted without a majority has not applied the end of its own log; 'kv recover' keeps that.");
    }
    return 0;
  }

  private KvBackupFile.Summary write(KvBackupFile backup) throws IOException {
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new IllegalArgumentException(file + " exists already");
    }
    if (!Files.isDirectory(requireNonNull(file.toAbsolutePath().getParent()))) {
      throw new IllegalArgumentException("there is no directory for " + file);
    }
    try (KvClient client = client()) {
      for (int attempt = 1; ; attempt++) {
        try {
          return backup.write(sink -> copy(client, sink));
        } catch (SnapshotLostException e) {
          if (attempt == MAX_ATTEMPTS) {
            throw e;
          }
        }
      }
    }
  }

  private void copy(KvClient client, KvBackupFile.PairSink sink) throws IOException {
    Consumer<KeyValue> writer =
        pair -> {
          try {
            sink.accept(new Pair(Bytes.wrap(pair.key()), Bytes.wrap(pair.value())));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    try {
      client.scan(new byte[0], null, Long.MAX_VALUE, reading.consistency(), writer);
    } catch (UncheckedIOException e) {
      throw new IOException("cannot write " + file + ": " + e.getMessage(), e);
    }
  }
}
