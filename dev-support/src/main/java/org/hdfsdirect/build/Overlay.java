package org.hdfsdirect.build;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/**
 * Fills the build's {@code overlay} directory with the sources that are compiled but not ours: the
 * patched Hadoop files, and protoc's output moved onto Hadoop's shaded protobuf runtime.
 */
public final class Overlay {
  private Overlay() {}

  /**
   * Arguments: the directory of {@code hadoop-hdfs-direct}, its build's, and the Hadoop version.
   */
  public static void main(String[] args) throws IOException {
    Path patches = Path.of(args[0], "patches");
    Path build = Path.of(args[1]);
    String version = args[2];
    Path stock = build.resolve("stock");
    verifyPins(patches.resolve(PatchSeries.LEAD), stock, "-sources.jar");
    verifyPins(patches.resolve(version), stock, ".jar");
    Map<Path, String> sources = PatchSeries.forRelease(patches, version, stock).apply();
    sources.putAll(relocated(build.resolve("protoc")));
    mirror(sources, build.resolve("overlay"));
  }

  private static void verifyPins(Path series, Path stock, String suffix) throws IOException {
    Path pins = series.resolve("SHA256SUMS");
    for (String pin :
        Files.readAllLines(pins).stream().filter(pin -> pin.endsWith(suffix)).toList()) {
      String[] digestAndName = pin.split(" +");
      String actual = BuildFiles.sha256(Files.readAllBytes(stock.resolve(digestAndName[1])));
      if (!actual.equals(digestAndName[0])) {
        throw new IllegalArgumentException(
            "%s has SHA-256 %s, not the one pinned in %s"
                .formatted(digestAndName[1], actual, pins));
      }
    }
  }

  private static Map<Path, String> relocated(Path generated) throws IOException {
    Map<Path, String> sources = new HashMap<>();
    for (Path file : BuildFiles.under(generated, ".java")) {
      sources.put(
          generated.relativize(file),
          Files.readString(file)
              .replace("com.google.protobuf", "org.apache.hadoop.thirdparty.protobuf"));
    }
    return sources;
  }

  static void mirror(Map<Path, String> sources, Path directory) throws IOException {
    for (Path existing : BuildFiles.under(directory, ".java")) {
      if (!sources.containsKey(directory.relativize(existing))) {
        Files.delete(existing);
      }
    }
    for (var source : sources.entrySet()) {
      BuildFiles.update(directory.resolve(source.getKey()), source.getValue());
    }
  }
}
