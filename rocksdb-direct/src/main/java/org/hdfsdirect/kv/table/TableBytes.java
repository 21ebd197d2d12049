package org.hdfsdirect.kv.table;

import java.io.IOException;
import java.nio.channels.FileChannel;
import org.hdfsdirect.kv.io.Disk;

/** Read access to a table, or to a copy of its end. */
public interface TableBytes {
  /** Gives zeros for bytes that it does not have. */
  byte[] read(long offsetBytes, int lengthBytes) throws IOException;

  static TableBytes of(FileChannel file) {
    return (offsetBytes, lengthBytes) -> Disk.read(file, offsetBytes, lengthBytes);
  }
}
