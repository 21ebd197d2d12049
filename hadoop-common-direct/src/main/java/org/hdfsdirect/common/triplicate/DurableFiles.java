package org.hdfsdirect.common.triplicate;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.hdfsdirect.common.io.PositionalSource;
import org.hdfsdirect.common.io.SalvageReader;

/** Whole-file reads that survive bad pages, and whole-file writes that survive crashes. */
public final class DurableFiles {
  private DurableFiles() {}

  /** Once this returns the content is on the medium. A crash before leaves the old content. */
  public static void replace(Path file, byte[] content) throws IOException {
    Path scratch = scratchFor(file);
    try {
      try (FileOutputStream out = new FileOutputStream(scratch.toFile())) {
        out.write(content);
        out.getFD().sync();
      }
      Files.move(scratch, file, ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(scratch);
    }
    sync(Objects.requireNonNull(file.toAbsolutePath().getParent()));
  }

  /** Where new content is staged: hidden, and always the same, so crashes leave at most one. */
  public static Path scratchFor(Path file) {
    String name = String.valueOf(file.getFileName());
    return file.resolveSibling((name.startsWith(".") ? "" : ".") + name + ".new");
  }

  /** Forces a file's bytes, or a directory's names, to the medium. */
  public static void sync(Path fileOrDirectory) throws IOException {
    try (FileChannel channel = FileChannel.open(fileOrDirectory)) {
      channel.force(true);
    }
  }

  /** Up to {@code limitBytes} from the start of a file, with zeros for each unreadable page. */
  public static byte[] salvage(Path file, int limitBytes) throws IOException {
    try (FileChannel channel = FileChannel.open(file);
        SalvageReader reader = new SalvageReader(file, channel)) {
      byte[] content = new byte[(int) Math.min(channel.size(), limitBytes)];
      salvage(reader::read, 0, ByteBuffer.wrap(content));
      return content;
    }
  }

  /**
   * Fills a zeroed buffer from {@code offsetBytes} on, skipping what is unreadable or past the end.
   */
  public static void salvage(FileChannel channel, long offsetBytes, ByteBuffer into)
      throws ClosedChannelException {
    salvage(channel::read, offsetBytes, into);
  }

  /** Likewise, from any source. */
  public static void salvage(PositionalSource source, long offsetBytes, ByteBuffer into)
      throws ClosedChannelException {
    if (fill(source, offsetBytes, into.duplicate())) {
      return;
    }
    for (int start = 0; start < into.limit(); ) {
      int intoPage = (int) ((offsetBytes + start) % Triplicate.PAGE_BYTES);
      int end = Math.min(start - intoPage + Triplicate.PAGE_BYTES, into.limit());
      fill(source, offsetBytes, into.duplicate().limit(end).position(start));
      start = end;
    }
  }

  private static boolean fill(PositionalSource source, long baseBytes, ByteBuffer buffer)
      throws ClosedChannelException {
    try {
      int read = 0;
      while (buffer.hasRemaining() && read >= 0) {
        read = source.read(buffer, baseBytes + buffer.position());
      }
      return true;
    } catch (ClosedChannelException interrupted) {
      // An interrupt says nothing about the medium, and must not pass for damage.
      throw interrupted;
    } catch (IOException unreadable) {
      return false;
    }
  }
}
