package org.hdfsdirect.common.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;

/** Reading past the page cache. It goes by reflection, since Java 8 has none of it. */
public final class DirectIo {
  private DirectIo() {}

  public static OpenOption openOption() throws ReflectiveOperationException {
    return (OpenOption)
        Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null);
  }

  /** The unit in which the file's file system takes such reads. */
  public static long blockBytes(Path file) throws IOException, ReflectiveOperationException {
    return (Long) FileStore.class.getMethod("getBlockSize").invoke(Files.getFileStore(file));
  }

  static ByteBuffer alignedSlice(ByteBuffer buffer, int unitBytes) {
    try {
      return (ByteBuffer)
          ByteBuffer.class.getMethod("alignedSlice", int.class).invoke(buffer, unitBytes);
    } catch (ReflectiveOperationException noDirectIo) {
      return buffer.slice(0, buffer.remaining() - buffer.remaining() % unitBytes);
    }
  }
}
