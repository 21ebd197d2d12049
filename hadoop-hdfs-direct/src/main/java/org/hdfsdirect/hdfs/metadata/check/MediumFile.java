package org.hdfsdirect.hdfs.metadata.check;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.common.io.AlignedReader;
import org.hdfsdirect.common.io.DirectIo;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.hdfs.support.compat.CachedPages;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A file as the disk holds it. Unreadable pages, and bytes past the end, read as zeros. */
public final class MediumFile implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(MediumFile.class);
  private static final int PAGE_BYTES = Triplicate.PAGE_BYTES;
  private static final int MAX_WINDOW_BYTES = 256 << 10;

  private final FileChannel channel;

  private final @Nullable AlignedReader uncached;

  private MediumFile(FileChannel channel, @Nullable AlignedReader uncached) {
    this.channel = channel;
    this.uncached = uncached;
  }

  /** A running daemon's files are read past the page cache, where the file system allows it. */
  public static MediumFile open(Path file, CheckPass pass) throws IOException {
    MediumFile uncached = pass == CheckPass.RUNNING ? openUncached(file) : null;
    return uncached == null ? new MediumFile(FileChannel.open(file), null) : uncached;
  }

  /** The start of a file, or nothing if there is no such file. */
  public static Optional<byte[]> head(Path file, int limitBytes, CheckPass pass)
      throws IOException {
    try (MediumFile medium = open(file, pass)) {
      return Optional.of(medium.read(0, (int) Math.min(medium.lengthBytes(), limitBytes)));
    } catch (NoSuchFileException absent) {
      return Optional.empty();
    }
  }

  public long lengthBytes() throws IOException {
    return channel.size();
  }

  public byte[] read(long offsetBytes, int lengthBytes) throws IOException {
    byte[] bytes = new byte[lengthBytes];
    if (uncached == null) {
      DurableFiles.salvage(channel, offsetBytes, ByteBuffer.wrap(bytes));
    } else if (!fill(uncached, ByteBuffer.wrap(bytes), offsetBytes)) {
      for (int start = 0; start < lengthBytes; ) {
        int count =
            Math.min(lengthBytes - start, PAGE_BYTES - (int) ((offsetBytes + start) % PAGE_BYTES));
        fill(uncached, ByteBuffer.wrap(bytes, start, count), offsetBytes + start);
        start += count;
      }
    }
    return bytes;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private static boolean fill(AlignedReader reader, ByteBuffer into, long offsetBytes)
      throws ClosedChannelException {
    try {
      reader.read(into, offsetBytes);
      return true;
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      return false;
    }
  }

  private static @Nullable MediumFile openUncached(Path file) {
    FileChannel channel = null;
    try {
      channel = FileChannel.open(file, StandardOpenOption.READ, DirectIo.openOption());
      // Some file systems open this way and then refuse each read, which must not pass for damage.
      int windowBytes = (int) Math.min(channel.size(), MAX_WINDOW_BYTES) + 2 * PAGE_BYTES;
      AlignedReader reader =
          new AlignedReader(ByteBuffer.allocateDirect(windowBytes), false, channel::read);
      reader.read(ByteBuffer.allocate(1), 0);
      return new MediumFile(channel, reader);
    } catch (IOException | ReflectiveOperationException | UnsupportedOperationException refused) {
      LOG.trace("Reading {} through the page cache", file, refused);
      IOUtils.closeStream(channel);
      CachedPages.drop(file.toFile());
      return null;
    }
  }
}
