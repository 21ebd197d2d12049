package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Another copy of a segment, which is opened only if it is needed.
 *
 * @param file where it lies, if on a disk of this daemon
 */
public record SegmentSource(String name, Opener opener, @Nullable Path file) {
  public SegmentSource(String name, Opener opener) {
    this(name, opener, null);
  }

  public interface Opener {
    FileChannel open() throws IOException;
  }

  public static SegmentSource of(Path file) {
    return new SegmentSource(file.toString(), () -> FileChannel.open(file), file);
  }
}
