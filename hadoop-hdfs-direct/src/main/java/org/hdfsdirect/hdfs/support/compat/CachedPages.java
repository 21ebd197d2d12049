package org.hdfsdirect.hdfs.support.compat;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import org.apache.hadoop.io.nativeio.NativeIO;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The next best thing to direct I/O, for Java 8 and for file systems that refuse it. */
public final class CachedPages {
  private static final Logger LOG = LoggerFactory.getLogger(CachedPages.class);

  private CachedPages() {}

  /** Asks the kernel to forget a file's pages. Does nothing without Hadoop's native library. */
  public static void drop(File file) {
    if (NativeIO.isAvailable()) {
      try (FileInputStream in = new FileInputStream(file)) {
        NativeIO.POSIX
            .getCacheManipulator()
            .posixFadviseIfPossible(
                file.getName(), in.getFD(), 0, 0, NativeIO.POSIX.POSIX_FADV_DONTNEED);
      } catch (IOException failure) {
        LOG.trace("Cannot drop the cached pages of {}", file, failure);
      }
    }
  }
}
