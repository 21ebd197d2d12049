package org.hdfsdirect.hdfs.operator.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.hdfsdirect.hdfs.support.build.BuildInfo;

/**
 * Our classes and the patched ones, for one {@code hadoop-hdfs} jar. The drop-in jar is a layer
 * too, whose other entries do not count.
 *
 * @param replaced for each class of Hadoop's that it has, the SHA-256 of the one that it replaces
 */
record Layer(Path file, BuildInfo build, Map<String, String> replaced) {
  static final String REPLACED = "META-INF/hdfs-direct/replaced-classes.sha256";

  /** A jar's signature would not cover our classes, and the JVM would then refuse it. */
  private static final Pattern SIGNATURE = Pattern.compile("META-INF/[^/]+\\.(SF|RSA|DSA|EC)");

  static Layer at(Path file) throws IOException {
    try (ZipFile jar = new ZipFile(file.toFile())) {
      ZipEntry build = jar.getEntry(BuildInfo.ENTRY);
      ZipEntry list = jar.getEntry(REPLACED);
      if (build == null || list == null) {
        throw new IOException("it lacks " + REPLACED);
      }
      Map<String, String> replaced = new TreeMap<>();
      for (String line : new String(jar.getInputStream(list).readAllBytes(), UTF_8).split("\\R")) {
        String[] digestAndName = line.split("  ", 2);
        replaced.put(digestAndName[1], digestAndName[0]);
      }
      return new Layer(file, BuildInfo.read(jar.getInputStream(build)), replaced);
    } catch (IOException cause) {
      throw new IOException(file + " is damaged, or not ours: " + cause.getMessage(), cause);
    }
  }

  /** The classes that we replace and that are not, in this jar, what the layer was built from. */
  List<String> misfitsIn(JarContent stock) {
    return replaced.keySet().stream()
        .filter(name -> !stock.digestOf(name).equals(replaced.get(name)))
        .toList();
  }

  boolean has(String entry) {
    return entry.startsWith("org/hdfsdirect/")
        || entry.startsWith("META-INF/hdfs-direct/")
        || replaced.containsKey(entry);
  }

  /** All of the stock jar that we do not replace stays, its resources included. */
  JarContent layOver(JarContent stock) throws IOException {
    Manifest manifest = stock.manifest();
    manifest.getMainAttributes().putValue(JarContent.OUR_MARK, build.version());
    manifest.getMainAttributes().putValue("Direct-Hadoop-Version", build.hadoopVersion());
    ByteArrayOutputStream manifestBytes = new ByteArrayOutputStream();
    manifest.write(manifestBytes);

    Map<String, byte[]> entries =
        new LinkedHashMap<>(Map.of(JarFile.MANIFEST_NAME, manifestBytes.toByteArray()));
    stock.entries().forEach(entries::putIfAbsent);
    entries.keySet().removeIf(name -> SIGNATURE.matcher(name).matches());
    Map<String, byte[]> ours = new TreeMap<>(JarContent.read(file).entries());
    ours.keySet().removeIf(name -> !has(name));
    entries.putAll(ours);
    return new JarContent(stock.file(), entries);
  }
}
