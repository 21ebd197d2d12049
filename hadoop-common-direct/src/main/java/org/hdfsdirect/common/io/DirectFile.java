package org.hdfsdirect.common.io;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/** A file that is read from the medium, at any position. For one thread at a time. */
public final class DirectFile implements Closeable {
  private static final int PAGE_BYTES = 4096;

  private final FileChannel channel;
  private final ByteBuffer scratch;

  private DirectFile(FileChannel channel, ByteBuffer scratch) {
    this.channel = channel;
    this.scratch = scratch;
  }

  /**
   * Empty if it cannot be opened so, as on Java 8.
   *
   * @param windowBytes the most that one system call reads
   */
  public static Optional<DirectFile> open(Path file, int windowBytes) {
    try {
      // Some file systems have larger blocks than a page, and take direct reads of those alone.
      if (DirectIo.blockBytes(file) > PAGE_BYTES) {
        return Optional.empty();
      }
      ByteBuffer scratch =
          ByteBuffer.allocateDirect((int) Math.min(Files.size(file), windowBytes) + 2 * PAGE_BYTES);
      return Optional.of(
          new DirectFile(
              FileChannel.open(file, StandardOpenOption.READ, DirectIo.openOption()), scratch));
    } catch (IOException | ReflectiveOperationException | UnsupportedOperationException refused) {
      return Optional.empty();
    }
  }

  /** As {@link FileChannel#read(ByteBuffer, long)}. A failure leaves the position as it was. */
  public int read(ByteBuffer into, long position) throws IOException {
    ByteBuffer filled = into.slice();
    new AlignedReader(scratch, false, channel::read).read(filled, position);
    into.position(into.position() + filled.position());
    return filled.position() == 0 && filled.hasRemaining() ? -1 : filled.position();
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
