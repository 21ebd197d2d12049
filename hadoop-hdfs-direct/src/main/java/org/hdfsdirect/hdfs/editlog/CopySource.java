package org.hdfsdirect.hdfs.editlog;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Another copy of a segment, which is opened only if it is needed. */
record CopySource(String name, Opener opener) {
  interface Opener {
    FileChannel open() throws IOException;
  }

  static CopySource of(Path file) {
    return new CopySource(file.toString(), () -> FileChannel.open(file));
  }
}
