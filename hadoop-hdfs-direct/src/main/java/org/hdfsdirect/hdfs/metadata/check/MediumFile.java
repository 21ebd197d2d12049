package org.hdfsdirect.hdfs.metadata.check;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.common.io.DirectFile;
import org.hdfsdirect.common.io.SalvageReader;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.hdfs.support.compat.CachedPages;
import org.jspecify.annotations.Nullable;

/** A file as the disk holds it. Unreadable pages, and bytes past the end, read as zeros. */
public final class MediumFile implements Closeable {
  private static final int MAX_WINDOW_BYTES = 256 << 10;

  /** Java tells no error number, so stock knows a failing disk by these words too. */
  private static final String EIO = "Input/output error";

  private final FileChannel channel;
  private final SalvageReader eitherWay;
  private final @Nullable DirectFile uncached;

  private MediumFile(Path file, FileChannel channel, @Nullable DirectFile uncached) {
    this.channel = channel;
    this.uncached = uncached;
    eitherWay = new SalvageReader(file, channel);
  }

  /** A running daemon's files are read past the page cache, where the file system allows it. */
  public static MediumFile open(Path file, CheckPass pass) throws IOException {
    return new MediumFile(
        file, FileChannel.open(file), pass == CheckPass.RUNNING ? openUncached(file) : null);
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
    DurableFiles.salvage(this::readOrFail, offsetBytes, ByteBuffer.wrap(bytes));
    return bytes;
  }

  /** As {@link FileChannel#read(ByteBuffer, long)}, with its errors. */
  public int readOrFail(ByteBuffer into, long offsetBytes) throws IOException {
    return uncached == null ? eitherWay.read(into, offsetBytes) : uncached.read(into, offsetBytes);
  }

  @Override
  public void close() {
    IOUtils.closeStreams(uncached, eitherWay, channel);
  }

  private static @Nullable DirectFile openUncached(Path file) {
    DirectFile direct = DirectFile.open(file, MAX_WINDOW_BYTES).orElse(null);
    if (direct != null && isAllowed(direct)) {
      return direct;
    }
    IOUtils.closeStream(direct);
    CachedPages.drop(file.toFile());
    return null;
  }

  /** Some file systems open this way and then refuse each read, which must not pass for damage. */
  private static boolean isAllowed(DirectFile direct) {
    try {
      direct.read(ByteBuffer.allocate(1), 0);
      return true;
    } catch (IOException failure) {
      return String.valueOf(failure.getMessage()).contains(EIO);
    }
  }
}
