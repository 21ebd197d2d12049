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

  /**
   * Asks the kernel to forget a file's pages, through Hadoop's native library or else GNU {@code
   * dd}. Returns whether it could ask.
   */
  public static boolean drop(File file) {
    try {
      if (!NativeIO.isAvailable()) {
        return dropWithDd(file);
      }
      try (FileInputStream in = new FileInputStream(file)) {
        NativeIO.POSIX
            .getCacheManipulator()
            .posixFadviseIfPossible(
                file.getName(), in.getFD(), 0, 0, NativeIO.POSIX.POSIX_FADV_DONTNEED);
      }
      return true;
    } catch (IOException failure) {
      LOG.trace("Cannot drop the cached pages of {}", file, failure);
      return false;
    }
  }

  private static boolean dropWithDd(File file) throws IOException {
    Process dd = new ProcessBuilder("dd", "if=" + file, "iflag=nocache", "count=0").start();
    try {
      return dd.waitFor() == 0;
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
      return false;
    } finally {
      dd.destroy();
    }
  }
}
