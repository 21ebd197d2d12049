package org.hdfsdirect.hdfs.datanode.heal;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StoredChecksum;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.VolumeLogs;
import org.hdfsdirect.hdfs.history.RollingLog;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Keeps the bytes that a guess replaces, on their own volume, so that it can be undone. It holds
 * two files of bounded size. docs/formats.md has the format.
 */
public final class GuessLog {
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

  /** What the guesses of a time displaced in a replica, by offset, as far as it is still kept. */
  public static NavigableMap<Long, SectorCopy> displaced(
      StoredReplica replica, Crc crc, long fromMillis, long untilMillis) throws IOException {
    NavigableMap<Long, SectorCopy> sectors = new TreeMap<>();
    RollingLog log = new RollingLog(Replicas.rootOf(replica.volume()).resolve(NAME), 0);
    String start = FORMAT_VERSION + "\t";
    String name = "\t" + replica.id() + "\t";
    for (Path file : Stream.of(log.older(), log.file()).filter(Files::exists).toList()) {
      try (Stream<String> lines = Files.lines(file, StandardCharsets.ISO_8859_1)) {
        for (String line :
            lines.filter(each -> each.startsWith(start) && each.contains(name)).toList()) {
          String[] fields = line.split("\t", -1);
          long millis = Instant.parse(fields[1]).toEpochMilli();
          if (millis >= fromMillis && millis <= untilMillis) {
            sectors.putIfAbsent(Long.parseLong(fields[3]), copyIn(fields[6], fields[5], crc));
          }
        }
      } catch (RuntimeException garbled) {
        throw new IOException(file + " is damaged", garbled);
      }
    }
    return sectors;
  }

  private static SectorCopy copyIn(String data, String checksum, Crc crc) {
    return new SectorCopy(
        data.equals("-") ? null : Base64.getDecoder().decode(data),
        checksum.equals("-")
            ? null
            : new StoredChecksum(crc, Integer.parseUnsignedInt(checksum, 16)));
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
