package org.hdfsdirect.common.io;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.util.Arrays;

/**
 * The kernel reads a page before it writes part of it, so an unreadable last page of a file can
 * only be written whole, and then cut back.
 */
public final class LastPage {
  private static final int PAGE_BYTES = 4096;

  private LastPage() {}

  /** Writes all of the bytes at one position. */
  public interface Write {
    void of(byte[] bytes) throws IOException;
  }

  /**
   * Writes bytes to a file that nobody appends to. If that fails and they hold all of its last
   * page, it tries again with the page filled up. A crash may leave that padding.
   */
  public static void write(FileChannel file, long position, byte[] bytes, byte padding, Write write)
      throws IOException {
    try {
      write.of(bytes);
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException failure) {
      long end = position + bytes.length;
      int inLastPage = (int) (end % PAGE_BYTES);
      if (inLastPage == 0 || inLastPage > bytes.length || end < file.size()) {
        throw failure;
      }
      byte[] padded = Arrays.copyOf(bytes, bytes.length - inLastPage + PAGE_BYTES);
      Arrays.fill(padded, bytes.length, padded.length, padding);
      try {
        write.of(padded);
      } finally {
        file.truncate(end);
      }
    }
  }
}
