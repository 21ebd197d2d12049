package org.hdfsdirect.hdfs.history;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.Optional;
import java.util.OptionalLong;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;

/**
 * One event as it is stored. The number and the block stand outside the message, so that a search
 * need not decode it. docs/formats.md has the format.
 */
record EventLine(long number, OptionalLong blockId, String message) {
  private static final String FORMAT_VERSION = "1";
  private static final int FIELDS = 5;

  static String of(EventProto event) {
    String body =
        String.join(
            "\t",
            FORMAT_VERSION,
            Long.toString(event.getNumber()),
            event.hasBlockId() ? Long.toString(event.getBlockId()) : "-",
            Base64.getEncoder().encodeToString(event.toByteArray()));
    return body + "\t" + checksumOf(body) + "\n";
  }

  /** Empty for a line that is damaged, or of another format. */
  static Optional<EventLine> parse(String line) {
    String[] fields = line.split("\t", -1);
    if (fields.length != FIELDS
        || !fields[0].equals(FORMAT_VERSION)
        || !fields[4].equals(checksumOf(line.substring(0, line.lastIndexOf('\t'))))) {
      return Optional.empty();
    }
    return Optional.of(
        new EventLine(
            Long.parseLong(fields[1]),
            fields[2].equals("-")
                ? OptionalLong.empty()
                : OptionalLong.of(Long.parseLong(fields[2])),
            fields[3]));
  }

  EventProto event() throws IOException {
    return EventProto.parseFrom(Base64.getDecoder().decode(message));
  }

  private static String checksumOf(String body) {
    return Integer.toHexString(Crc.CRC32C.of(body.getBytes(StandardCharsets.ISO_8859_1)));
  }
}
