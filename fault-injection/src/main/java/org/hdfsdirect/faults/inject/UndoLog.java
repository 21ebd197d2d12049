package org.hdfsdirect.faults.inject;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import java.util.zip.Checksum;
import org.hdfsdirect.common.crc.Crc;

/**
 * An injection on disk. All integers are four bytes, big-endian: the magic {@code UNDO}, the
 * version, the number of files; for each its path and its packed hits, both after their length; and
 * a CRC32C of all that.
 */
final class UndoLog {
  private static final int MAGIC = 0x554E444F;
  private static final int VERSION = 1;

  private UndoLog() {}

  /** Writes a new file and syncs it, since it may soon hold the only copy of some bytes. */
  static void write(Injection injection, Path log) throws IOException {
    try (FileChannel channel = FileChannel.open(log, CREATE_NEW, WRITE)) {
      Checksum crc = Crc.CRC32C.newChecksum();
      DataOutputStream output =
          new DataOutputStream(
              new CheckedOutputStream(
                  new BufferedOutputStream(Channels.newOutputStream(channel)), crc));
      output.writeInt(MAGIC);
      output.writeInt(VERSION);
      output.writeInt(injection.damage().size());
      for (FileHits hits : injection.damage()) {
        writeField(output, hits.file().toAbsolutePath().toString().getBytes(UTF_8));
        writeField(output, hits.packed());
      }
      output.writeInt((int) crc.getValue());
      output.flush();
      channel.force(true);
    }
  }

  static Injection read(Path log) throws IOException {
    Checksum crc = Crc.CRC32C.newChecksum();
    try (DataInputStream input =
        new DataInputStream(
            new CheckedInputStream(new BufferedInputStream(Files.newInputStream(log)), crc))) {
      if (input.readInt() != MAGIC || input.readInt() != VERSION) {
        throw new IOException(log + " is not an undo log of version " + VERSION);
      }
      List<FileHits> damage = new ArrayList<>();
      for (int files = input.readInt(); files > 0; files--) {
        damage.add(new FileHits(Path.of(new String(readField(input), UTF_8)), readField(input)));
      }
      if ((int) crc.getValue() != input.readInt()) {
        throw new IOException(log + " is damaged");
      }
      return new Injection(damage);
    } catch (EOFException | IllegalArgumentException e) {
      throw new IOException(log + " is damaged or cut short", e);
    }
  }

  private static void writeField(DataOutputStream output, byte[] bytes) throws IOException {
    output.writeInt(bytes.length);
    output.write(bytes);
  }

  private static byte[] readField(DataInputStream input) throws IOException {
    return input.readNBytes(input.readInt());
  }
}
