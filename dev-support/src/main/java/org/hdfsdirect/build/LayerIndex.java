package org.hdfsdirect.build;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Writes what a layer says of itself: which build it is, and the digest of each class that it
 * replaces, by which {@code direct install} knows a jar that it fits.
 */
public final class LayerIndex {
  static final String REPLACED = "META-INF/hdfs-direct/replaced-classes.sha256";

  private static final String BUILD = "META-INF/hdfs-direct/build.properties";
  private static final String NOT_IN_STOCK = "-";
  private static final int BUILD_ID_DIGITS = 8;

  /** All that the drop-in jar is made from, so one build has one id on every Hadoop. */
  private static final List<String> INPUTS =
      List.of(
          "hadoop-common-direct/src/main",
          "hadoop-hdfs-direct/src/main",
          "hadoop-hdfs-direct/src/pinned",
          "hadoop-hdfs-direct/patches");

  private LayerIndex() {}

  /** Arguments: the repository, the module's build directory, our version and Hadoop's. */
  public static void main(String[] args) throws IOException {
    Path classes = Path.of(args[1], "classes");
    writeReplaced(classes, Path.of(args[1], "stock", "hadoop-hdfs-" + args[3] + ".jar"));
    BuildFiles.update(
        classes.resolve(BUILD),
        "version=%s\nid=%s\ncommit=%s\nhadoop=%s\n"
            .formatted(args[2], buildId(Path.of(args[0])), commit(Path.of(args[0])), args[3]));
  }

  /** Marked if tracked files differ from it. Empty outside a checkout, as in a source archive. */
  static String commit(Path repository) throws IOException {
    if (!Files.exists(repository.resolve(".git"))) {
      return "";
    }
    Process git =
        new ProcessBuilder("git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*")
            .directory(repository.toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    return new String(git.getInputStream().readAllBytes(), UTF_8).strip();
  }

  /** A file's nested classes count too, even those that our compiler had no need of. */
  static void writeReplaced(Path classes, Path stockJar) throws IOException {
    Map<String, String> digests = new TreeMap<>();
    for (Path file : BuildFiles.under(classes.resolve("org/apache"), ".class")) {
      digests.put(
          classes.relativize(file).toString().replace(File.separatorChar, '/'), NOT_IN_STOCK);
    }
    try (ZipFile jar = new ZipFile(stockJar.toFile())) {
      for (ZipEntry entry : Collections.list(jar.entries())) {
        if (digests.containsKey(entry.getName().replaceFirst("\\$.*", ".class"))) {
          digests.put(entry.getName(), BuildFiles.sha256(jar.getInputStream(entry).readAllBytes()));
        }
      }
    }
    StringBuilder text = new StringBuilder();
    digests.forEach((name, digest) -> text.append(digest).append("  ").append(name).append('\n'));
    BuildFiles.update(classes.resolve(REPLACED), text.toString());
  }

  private static String buildId(Path repository) throws IOException {
    StringBuilder digests = new StringBuilder();
    for (String input : INPUTS) {
      for (Path file : BuildFiles.under(repository.resolve(input), "")) {
        digests.append(BuildFiles.sha256(Files.readAllBytes(file)));
      }
    }
    return BuildFiles.sha256(digests.toString().getBytes(UTF_8)).substring(0, BUILD_ID_DIGITS);
  }
}
