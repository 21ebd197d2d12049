package org.hdfsdirect.hdfs.datanode.heal;

import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeLogs;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Keeps the bytes that a guess replaces, on their own volume, so that it can be undone by hand. It
 * holds two files of bounded size. docs/architecture.md has the format.
 */
final class GuessLog {
  static final String NAME = ".direct-guesses";
  private static final int FORMAT_VERSION = 1;

  private final VolumeLogs logs = new VolumeLogs(NAME);

  /** Returns once the record is on disk, so before any guess is. */
  void record(StoredReplica replica, List<SectorFix> fixes) throws IOException {
    StringBuilder lines = new StringBuilder();
    for (SectorFix fix : fixes) {
      if (fix.displaced() != null) {
        lines.append(lineFor(replica.id(), fix, fix.displaced()));
      }
    }
    if (!lines.isEmpty()) {
      logs.append(replica.volume(), lines);
    }
  }

  private static String lineFor(ReplicaId replica, SectorFix fix, SectorCopy displaced) {
    return String.join(
            "\t",
            Integer.toString(FORMAT_VERSION),
            Instant.now().toString(),
            replica.toString(),
            Long.toString(fix.offset()),
            fix.rung().name(),
            displaced.checksum() == null ? "-" : "%08x".formatted(displaced.checksum().value()),
            displaced.data() == null ? "-" : Base64.getEncoder().encodeToString(displaced.data()))
        + "\n";
  }
}
