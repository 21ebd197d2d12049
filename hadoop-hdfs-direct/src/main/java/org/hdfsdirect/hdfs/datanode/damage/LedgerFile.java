package org.hdfsdirect.hdfs.datanode.damage;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.common.triplicate.TriplicateFile;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.history.RollingLog;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A volume's part of the ledger, on the volume itself. A short one is rewritten whole. A long one
 * gets a log of its changes, so that a save costs what changed. docs/known-damage.md has the
 * formats.
 */
final class LedgerFile {
  private static final Logger LOG = LoggerFactory.getLogger(LedgerFile.class);
  private static final String NAME = ".direct-ledger";
  private static final int FORMAT_VERSION = 1;
  private static final int MAX_PAYLOAD_BYTES = 24 << 20;

  /** With more entries than this, their ranges could exceed the payload, and so are merged. */
  private static final int MAX_ENTRIES_IN_DETAIL = 16_384;

  /** About a page of them. */
  private static final int MAX_ENTRIES_WITHOUT_LOG = 40;

  private static final Pattern LINE = Pattern.compile("1 \\p{XDigit}{8} ([A-Za-z0-9+/]++)");

  private final TriplicateFile file;
  private final Path log;
  private final String storageId;

  @GuardedBy("this")
  private long linesInLog;

  private volatile boolean needsRewriting = true;

  /** All of a volume's suspects, and the replicas whose entries have changed or ended. */
  record News(List<SavedDamage> entries, Set<ExtendedBlockId> changed) {}

  LedgerFile(Path volumeRoot, String storageId) {
    file = new TriplicateFile(volumeRoot.resolve(NAME), FORMAT_VERSION, MAX_PAYLOAD_BYTES);
    log = volumeRoot.resolve(NAME + ".log");
    this.storageId = storageId;
  }

  /** What cannot be read is left for readers and the volume scanner to find again. */
  List<SavedDamage> load() {
    Map<ExtendedBlockId, SavedDamage> entries = new LinkedHashMap<>();
    Consumer<SavedDamage> add = entry -> entries.put(entry.replica().key(), entry);
    try {
      Reading reading = file.read();
      if (reading instanceof Reading.Proven found) {
        decode(found.payload()).forEach(add);
      } else if (!(reading instanceof Reading.Absent)) {
        LOG.warn(
            "{} is damaged or of a later release; run a scrub to find what it listed", file.path());
      }
      byte[] lines =
          Files.exists(log) ? DurableFiles.salvage(log, 4 * MAX_PAYLOAD_BYTES) : new byte[0];
      for (String line : new String(lines, StandardCharsets.US_ASCII).split("\n")) {
        Matcher fields = LINE.matcher(line);
        byte[] payload =
            fields.matches() && fields.group(1).length() % 4 != 1
                ? Base64.getDecoder().decode(fields.group(1))
                : new byte[0];
        if (lineOf(payload).equals(line + "\n")) {
          decode(payload).forEach(add);
        }
      }
    } catch (IOException unreadable) {
      LOG.warn("Cannot read {}; run a scrub to find what it listed", file.path(), unreadable);
    }
    return List.copyOf(entries.values());
  }

  /** True after a start or a failure, when the log may be stale or end in half a line. */
  boolean needsRewriting() {
    return needsRewriting;
  }

  /** Earlier releases cannot read it. */
  synchronized boolean hasLog() {
    return linesInLog > 0;
  }

  /** Returns the bytes written, in whole pages. A volume without damage has no files. */
  synchronized long save(News news, boolean whole) throws IOException {
    List<SavedDamage> entries = news.entries();
    boolean appends =
        !needsRewriting
            && entries.size() > MAX_ENTRIES_WITHOUT_LOG
            && !whole
            && linesInLog < entries.size();
    // The log is brought up to date first, so that a crash cannot leave it to undo the rewrite.
    boolean logs = appends || (!needsRewriting && linesInLog > 0);
    needsRewriting = true;
    long bytes = logs ? append(news) : 0;
    if (!appends) {
      if (entries.isEmpty()) {
        Files.deleteIfExists(file.path());
      } else {
        byte[] payload = encode(entries);
        file.write(payload);
        bytes += Triplicate.encodedBytes(payload.length);
      }
      Files.deleteIfExists(log);
      linesInLog = 0;
    }
    needsRewriting = false;
    return bytes;
  }

  @GuardedBy("this")
  private long append(News news) throws IOException {
    Map<ExtendedBlockId, SavedDamage> latest = new LinkedHashMap<>();
    // A log may be stale, so it ends no entry. At worst a sound replica is swept after a crash.
    for (ExtendedBlockId block : news.changed()) {
      latest.put(
          block,
          new SavedDamage(
              new ReplicaId(block.getBlockPoolId(), block.getBlockId(), 0, 0),
              SavedDamage.ALL_HEALED,
              0,
              List.of()));
    }
    news.entries().forEach(entry -> latest.replace(entry.replica().key(), entry));
    StringBuilder lines = new StringBuilder();
    for (SavedDamage entry : latest.values()) {
      lines.append(lineOf(encode(List.of(entry))));
    }
    linesInLog += latest.size();
    new RollingLog(log, Long.MAX_VALUE).append(lines);
    return (lines.length() / Triplicate.PAGE_BYTES + 1L) * Triplicate.PAGE_BYTES;
  }

  /** Each stands alone, so a flipped bit costs one entry. */
  private static String lineOf(byte[] payload) {
    return "%d %08x %s\n"
        .formatted(
            FORMAT_VERSION,
            Crc.CRC32C.of(payload),
            Base64.getEncoder().withoutPadding().encodeToString(payload));
  }

  private byte[] encode(List<SavedDamage> entries) throws IOException {
    ByteArrayOutputStream payload = new ByteArrayOutputStream();
    DataOutputStream out = new DataOutputStream(payload);
    out.writeUTF(storageId);
    out.writeInt(entries.size());
    for (SavedDamage entry : entries) {
      out.writeUTF(entry.replica().poolId());
      out.writeLong(entry.replica().blockId());
      out.writeLong(entry.replica().generationStamp());
      out.writeLong(entry.replica().lengthBytes());
      out.writeLong(entry.sinceMillis());
      out.writeLong(entry.wornOutMillis());
      List<ByteRange> lost = entry.lost();
      if (entries.size() > MAX_ENTRIES_IN_DETAIL && !lost.isEmpty()) {
        lost = List.of(new ByteRange(lost.get(0).start(), lost.get(lost.size() - 1).end()));
      }
      out.writeByte(lost.size());
      for (ByteRange range : lost) {
        out.writeLong(range.start());
        out.writeLong(range.end());
      }
    }
    return payload.toByteArray();
  }

  private List<SavedDamage> decode(byte[] payload) throws IOException {
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(payload));
    List<SavedDamage> entries = new ArrayList<>();
    // A disk that was formatted anew has another id, and none of these replicas.
    int count = in.readUTF().equals(storageId) ? in.readInt() : 0;
    while (entries.size() < count) {
      ReplicaId replica = new ReplicaId(in.readUTF(), in.readLong(), in.readLong(), in.readLong());
      long sinceMillis = in.readLong();
      long wornOutMillis = in.readLong();
      List<ByteRange> lost = new ArrayList<>();
      for (int left = in.readUnsignedByte(); left > 0; left--) {
        lost.add(new ByteRange(in.readLong(), in.readLong()));
      }
      entries.add(new SavedDamage(replica, sinceMillis, wornOutMillis, lost));
    }
    return entries;
  }
}
