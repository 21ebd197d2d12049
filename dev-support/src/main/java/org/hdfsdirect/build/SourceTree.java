package org.hdfsdirect.build;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * The sources of one {@code hadoop-hdfs} jar: a sources jar, or the directory above {@code org}.
 */
record SourceTree(Path location) {
  List<String> lines(String file) throws IOException {
    if (Files.isDirectory(location)) {
      if (!Files.exists(location.resolve(file))) {
        throw absent(file);
      }
      return Files.readAllLines(location.resolve(file));
    }
    try (ZipFile jar = new ZipFile(location.toFile())) {
      ZipEntry entry = jar.getEntry(file);
      if (entry == null) {
        throw absent(file);
      }
      return new String(jar.getInputStream(entry).readAllBytes(), UTF_8).lines().toList();
    }
  }

  private IllegalArgumentException absent(String file) {
    return new IllegalArgumentException(file + " is not in " + location);
  }
}
