package org.hdfsdirect.common.io;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Reads bytes that either the page cache or the medium can give. The cache reads in folios of up to
 * 2 MiB, and one bad sector fails all of its folio. But it may also hold a page that the medium has
 * lost. So each is asked when the other fails, and from the first failure on the medium goes first.
 * Without direct I/O there is only the cache. For one thread at a time.
 */
public final class SalvageReader implements Closeable {
  /** Small, since only the garbage collector frees it. */
  private static final int WINDOW_BYTES = 8 << 10;

  private final Path file;
  private final FileChannel cached;
  private @Nullable DirectFile medium;
  private boolean distrusted;
  private boolean lastWasOnlyCached;

  /** The channel stays its caller's. */
  public SalvageReader(Path file, FileChannel cached) {
    this.file = file;
    this.cached = cached;
  }

  /** Call when another read of this file has failed. */
  public void distrustCache() {
    if (!distrusted) {
      distrusted = true;
      medium = DirectFile.open(file, WINDOW_BYTES).orElse(null);
    }
  }

  public boolean distrustsCache() {
    return distrusted;
  }

  /** Whether the medium failed the last read, and the cache served it. */
  public boolean lastWasOnlyCached() {
    return lastWasOnlyCached;
  }

  /** As {@link FileChannel#read(ByteBuffer, long)}. */
  public int read(ByteBuffer into, long position) throws IOException {
    DirectFile first = medium;
    lastWasOnlyCached = false;
    try {
      return first == null ? cached.read(into, position) : first.read(into, position);
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      distrustCache();
      if (medium == null) {
        throw unreadable;
      }
      int count = first == null ? medium.read(into, position) : cached.read(into, position);
      lastWasOnlyCached = first != null;
      return count;
    }
  }

  @Override
  public void close() throws IOException {
    if (medium != null) {
      medium.close();
    }
  }
}
