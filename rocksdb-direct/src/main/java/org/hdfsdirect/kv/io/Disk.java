package org.hdfsdirect.kv.io;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.ratis.util.FileUtils;
import org.hdfsdirect.common.triplicate.DurableFiles;

/** Small file operations that the JDK lacks. */
public final class Disk {
  private Disk() {}

  /** The names in a directory, sorted. A missing directory has none. */
  public static List<String> names(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.map(file -> String.valueOf(file.getFileName())).sorted().toList();
    } catch (NoSuchFileException absent) {
      return List.of();
    }
  }

  /** Gives zeros for whatever is unreadable or past the end, so a checksum then fails. */
  public static byte[] read(FileChannel file, long offsetBytes, int lengthBytes)
      throws IOException {
    byte[] bytes = new byte[lengthBytes];
    DurableFiles.salvage(file, offsetBytes, ByteBuffer.wrap(bytes));
    return bytes;
  }

  public static void write(FileChannel file, long offsetBytes, byte[] bytes) throws IOException {
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    while (buffer.hasRemaining()) {
      file.write(buffer, offsetBytes + buffer.position());
    }
  }

  /** Makes the file hold these bytes at the offset, and tells whether it had to write them. */
  public static boolean restore(Path file, long offsetBytes, byte[] bytes) throws IOException {
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      if (channel.size() >= offsetBytes + bytes.length
          && Arrays.equals(read(channel, offsetBytes, bytes.length), bytes)) {
        return false;
      }
      write(channel, offsetBytes, bytes);
      channel.force(true);
      return true;
    }
  }

  /** Makes the file hold exactly these bytes, and tells whether it had to be replaced. */
  public static boolean ensureContent(Path file, byte[] bytes) throws IOException {
    if (Files.exists(file) && Arrays.equals(DurableFiles.salvage(file, bytes.length + 1), bytes)) {
      return false;
    }
    DurableFiles.replace(file, bytes);
    return true;
  }

  /** Renames within one directory, durably. */
  public static void rename(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    DurableFiles.sync(requireNonNull(to.toAbsolutePath().getParent()));
  }

  public static void deleteTree(Path directory) throws IOException {
    if (Files.exists(directory)) {
      FileUtils.deleteFully(directory);
    }
  }
}
