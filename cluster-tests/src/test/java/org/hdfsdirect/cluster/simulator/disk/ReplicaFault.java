package org.hdfsdirect.cluster.simulator.disk;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;
import static org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk.HEADER_BYTES;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import org.apache.hadoop.util.DataChecksum;

/**
 * One piece of damage to one replica.
 *
 * @param offset in the block; in {@link Part#META} it stands for the checksum of that byte. Past
 *     the end of the file it means the last byte.
 * @param length in bytes; whole pages begin at the start of a page
 */
public record ReplicaFault(Kind kind, Part part, int offset, int length) {
  private static final Duration SLOW_ERROR = Duration.ofMillis(40);

  public enum Kind {
    FLIP,
    ZERO,
    GARBLE,
    CUT,
    LENGTHEN,
    DELETE,
    /** Wrong bytes, under checksums that match them. */
    FORGE,
    FORGE_ZEROS,
    IO_ERROR,
    SLOW_IO_ERROR;

    public boolean isForgery() {
      return this == FORGE || this == FORGE_ZEROS;
    }
  }

  public enum Part {
    DATA,
    META,
    HEADER
  }

  /** Keeps the bad pages of one play. */
  public interface Medium {
    void addBadPages(Path file, long position, long length, Duration delay) throws IOException;
  }

  /** Returns whether the replica is any different for it. */
  public boolean inflict(ReplicaOnDisk replica, DataChecksum checksum, Random random, Medium medium)
      throws IOException {
    Path file = fileOf(replica);
    byte[] before = ReplicaOnDisk.read(file);
    if (before == null || before.length == 0) {
      return false;
    }
    int at = positionIn(before.length, checksum);
    int span = Math.min(length, before.length - at);
    try {
      switch (kind) {
        case FLIP -> write(file, at, new byte[] {(byte) (before[at] ^ 1 << random.nextInt(8))});
        case ZERO -> write(file, at, new byte[span]);
        case GARBLE -> write(file, at, noise(span, random));
        case CUT -> cut(file, at);
        case LENGTHEN -> write(file, before.length, noise(length, random));
        case DELETE -> Files.delete(file);
        case FORGE, FORGE_ZEROS -> forge(replica, at, before.length, checksum, random);
        case IO_ERROR, SLOW_IO_ERROR -> {
          medium.addBadPages(file, at, span, kind == Kind.IO_ERROR ? Duration.ZERO : SLOW_ERROR);
          return true;
        }
      }
    } catch (NoSuchFileException | FileNotFoundException goneMeanwhile) {
      // A forger may have found the block file and not the .meta file.
      return Files.exists(file) && !Arrays.equals(before, ReplicaOnDisk.read(file));
    }
    return !Arrays.equals(before, ReplicaOnDisk.read(file));
  }

  public Path fileOf(ReplicaOnDisk replica) {
    return part == Part.DATA ? replica.data() : replica.meta();
  }

  private int positionIn(int fileLength, DataChecksum checksum) {
    int position =
        switch (part) {
          case DATA -> offset;
          case META -> HEADER_BYTES + offset / checksum.getBytesPerChecksum() * Integer.BYTES;
          case HEADER -> offset % HEADER_BYTES;
        };
    position = Math.min(position, fileLength - 1);
    return length > 0 && length % PAGE_BYTES == 0 ? position - position % PAGE_BYTES : position;
  }

  private void forge(
      ReplicaOnDisk replica, int at, int fileLength, DataChecksum checksum, Random random)
      throws IOException {
    int sectorBytes = checksum.getBytesPerChecksum();
    int first = at / sectorBytes;
    int sectors = (length + sectorBytes - 1) / sectorBytes;
    int span = Math.min(sectors * sectorBytes, fileLength - first * sectorBytes);
    byte[] forged = kind == Kind.FORGE ? noise(span, random) : new byte[span];
    unlink(replica.data());
    unlink(replica.meta());
    write(replica.data(), first * sectorBytes, forged);
    write(
        replica.meta(),
        HEADER_BYTES + first * checksum.getChecksumSize(),
        ReplicaOnDisk.checksumsOf(forged, checksum));
  }

  /** A forger is software, which rewrites a file and leaves what an upgrade has kept alone. */
  private static void unlink(Path file) throws IOException {
    if (Files.exists(file) && (int) Files.getAttribute(file, "unix:nlink") > 1) {
      byte[] bytes = ReplicaOnDisk.read(file);
      Path copy = Files.write(file.resolveSibling("forged"), bytes);
      Files.move(copy, file, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  private static byte[] noise(int length, Random random) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }

  private static void cut(Path file, int length) throws IOException {
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.truncate(length);
    }
  }

  private static void write(Path file, int position, byte[] bytes) throws IOException {
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      FailingPages.bypassing(() -> channel.write(ByteBuffer.wrap(bytes), position));
    }
  }
}
