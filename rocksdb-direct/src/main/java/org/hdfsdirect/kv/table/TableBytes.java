package org.hdfsdirect.kv.table;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import org.hdfsdirect.kv.io.Disk;

/** Read access to a table, or to a copy of its end. */
public interface TableBytes {
  /** Gives zeros for bytes that it does not have. */
  byte[] read(long offsetBytes, int lengthBytes) throws IOException;

  static TableBytes of(FileChannel file) {
    return (offsetBytes, lengthBytes) -> Disk.read(file, offsetBytes, lengthBytes);
  }

  /** For one pass from front to back, in which many blocks share a system call. */
  static TableBytes readingAhead(TableBytes table) {
    return new TableBytes() {
      private static final int WINDOW_BYTES = 256 << 10;

      private byte[] window = {};
      private long windowOffsetBytes;

      @Override
      public byte[] read(long offsetBytes, int lengthBytes) throws IOException {
        if (offsetBytes < windowOffsetBytes
            || offsetBytes + lengthBytes > windowOffsetBytes + window.length) {
          window = table.read(offsetBytes, Math.max(lengthBytes, WINDOW_BYTES));
          windowOffsetBytes = offsetBytes;
        }
        int start = (int) (offsetBytes - windowOffsetBytes);
        return Arrays.copyOfRange(window, start, start + lengthBytes);
      }
    };
  }
}
