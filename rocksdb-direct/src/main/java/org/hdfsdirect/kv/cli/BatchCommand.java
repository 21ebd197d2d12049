package org.hdfsdirect.kv.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Iterator;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.data.Escapes;
import org.hdfsdirect.kv.data.Limits;
import picocli.CommandLine.Command;

@Command(
    name = "batch",
    description = {
      "Apply the lines of standard input together, or not at all.",
      "Each is 'put KEY VALUE', 'delete KEY' or 'delete-range FROM TO'. One space or tab parts the"
          + " fields, so a space in a key is \\x20."
    })
final class BatchCommand extends ClientCommand {
  /** Room for a full batch with every byte escaped. */
  private static final int MAX_INPUT_BYTES = 5 * Limits.BATCH_BYTES;

  @Override
  public Integer call() throws IOException {
    byte[] input = kv.in().readNBytes(MAX_INPUT_BYTES + 1);
    if (input.length > MAX_INPUT_BYTES) {
      throw new IllegalArgumentException(
          "the batch is over the limit of " + Limits.BATCH_BYTES + " bytes");
    }
    Batch batch = new Batch();
    Iterator<String> lines = decode(input).lines().iterator();
    for (int number = 1; lines.hasNext(); number++) {
      try {
        add(lines.next(), batch);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("line " + number + ": " + e.getMessage(), e);
      }
    }
    return write(batch);
  }

  private static String decode(byte[] input) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(input)).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("the input is not UTF-8; write other bytes as \\xNN", e);
    }
  }

  private static void add(String line, Batch batch) {
    String[] fields = line.split("[ \t]", 3);
    if (fields[0].equals("put") && fields.length == 3) {
      batch.put(Escapes.unescape(fields[1]), Escapes.unescape(fields[2]));
    } else if (fields[0].equals("delete") && fields.length == 2) {
      batch.delete(Escapes.unescape(fields[1]));
    } else if (fields[0].equals("delete-range") && fields.length == 3) {
      batch.deleteRange(Escapes.unescape(fields[1]), Escapes.unescape(fields[2]));
    } else if (!line.isBlank()) {
      throw new IllegalArgumentException(
          "expected 'put KEY VALUE', 'delete KEY' or 'delete-range FROM TO'");
    }
  }
}
