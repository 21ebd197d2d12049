package org.hdfsdirect.hdfs.metadata.editlog.mending;

import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;

/** Private temporary files, which keep segments out of the heap and out of storage directories. */
public final class ScratchFiles {
  private ScratchFiles() {}

  public static Path create() throws IOException {
    return Files.createTempFile("hdfs-direct-edits", null);
  }

  static FileChannel open() throws IOException {
    return FileChannel.open(create(), READ, WRITE, DELETE_ON_CLOSE);
  }

  /** Reads the stream to its end and closes it. */
  public static FileChannel holding(InputStream contents) throws IOException {
    try (contents) {
      FileChannel channel = open();
      try {
        IOUtils.copyBytes(contents, Channels.newOutputStream(channel), SegmentBytes.WINDOW_BYTES);
        return channel;
      } catch (IOException | RuntimeException e) {
        channel.close();
        throw e;
      }
    }
  }
}
