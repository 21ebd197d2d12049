package org.hdfsdirect.faults.kv;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.FileUtils;
import org.hdfsdirect.kv.io.Disk;
import org.jspecify.annotations.Nullable;

/** A temporary directory that goes when it is closed, or when the process is interrupted. */
final class Scratch implements AutoCloseable {
  private final Path directory;
  private final Thread onInterrupt;

  Scratch(@Nullable Path parent) throws IOException {
    directory =
        parent == null
            ? Files.createTempDirectory("direct-kv")
            : Files.createTempDirectory(parent, "direct-kv");
    onInterrupt = new Thread(() -> FileUtils.deleteQuietly(directory.toFile()));
    Runtime.getRuntime().addShutdownHook(onInterrupt);
  }

  Path resolve(String name) {
    return directory.resolve(name);
  }

  @Override
  public void close() throws IOException {
    Disk.deleteTree(directory);
    Runtime.getRuntime().removeShutdownHook(onInterrupt);
  }
}
