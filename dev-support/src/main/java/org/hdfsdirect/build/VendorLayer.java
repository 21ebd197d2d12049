package org.hdfsdirect.build;

import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import javax.tools.ToolProvider;
import org.hdfsdirect.build.java8.Java8Rewriter;

/** Makes a layer for a vendor's jar, by compiling the series against that vendor's sources. */
public final class VendorLayer {

  private VendorLayer() {}

  /**
   * Arguments: the directory of {@code hadoop-hdfs-direct}, that of its build for the nearest
   * Apache release, that release, the vendor's jar, its sources, a directory of patches placed by
   * hand, and the layer to write. The vendor's libraries are on the class path.
   */
  public static void main(String[] args) throws IOException {
    Path build = Path.of(args[1]);
    String version = args[2];
    Path vendorJar = Path.of(args[3]);
    try {

      PatchSeries series =
          PatchSeries.forRelease(Path.of(args[0], "patches"), version, build.resolve("stock"))
              .carriedOnto(new SourceTree(Path.of(args[4])), Path.of(args[5]));
      Path work = Files.createTempDirectory(build, "vendor");
      Overlay.mirror(series.apply(), work.resolve("sources"));
      Path layer =
          Files.copy(
              build.resolve("hadoop-hdfs-" + version + "-direct-layer.jar"),
              work.resolve("layer.jar"));
      Path classes = work.resolve("classes");
      copyOwnClasses(layer, classes);
      compile(work.resolve("sources"), classes, vendorJar);
      LayerIndex.writeReplaced(classes, vendorJar);
      replaceHadoopClasses(layer, classes);
      Files.move(layer, Path.of(args[6]), StandardCopyOption.REPLACE_EXISTING);
    } catch (IllegalArgumentException refused) {
      System.err.println(refused.getMessage());
      System.exit(1);
    }
  }

  /** Those that live in Hadoop's packages stay, and only the patched ones are made anew. */
  private static void copyOwnClasses(Path layer, Path classes) throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(layer)) {
      for (Path entry : BuildFiles.under(zip.getPath("org"), ".class")) {
        if (entry.startsWith("org/hdfsdirect")
            || entry.getFileName().toString().startsWith("Direct")) {
          Path copy = classes.resolve(entry.toString());
          Files.createDirectories(copy.getParent());
          Files.copy(entry, copy);
        }
      }
    }
  }

  private static void compile(Path sources, Path classes, Path vendorJar) throws IOException {
    String classPath =
        String.join(
            File.pathSeparator,
            classes.toString(),
            vendorJar.toString(),
            System.getProperty("java.class.path"));
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "-source",
                "17",
                "-target",
                "17",
                "-XDstringConcat=inline",
                "-g",
                "-nowarn",
                "-proc:none",
                "-encoding",
                "UTF-8",
                "-cp",
                classPath,
                "-d",
                classes.toString()));
    BuildFiles.under(sources, ".java").forEach(file -> arguments.add(file.toString()));
    if (ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments.toArray(String[]::new))
        != 0) {
      throw new IllegalArgumentException("The patched sources do not compile against " + vendorJar);
    }
    Java8Rewriter.main(new String[] {classes.toString()});
  }

  private static void replaceHadoopClasses(Path layer, Path classes) throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(layer)) {
      for (Path entry : BuildFiles.under(zip.getPath("org/apache"), ".class")) {
        Files.delete(entry);
      }
      List<Path> files = new ArrayList<>(BuildFiles.under(classes.resolve("org/apache"), ".class"));
      files.add(classes.resolve(LayerIndex.REPLACED));
      for (Path file : files) {
        Path entry = zip.getPath(classes.relativize(file).toString());
        Files.createDirectories(entry.getParent());
        Files.copy(file, entry, StandardCopyOption.REPLACE_EXISTING);
      }
    }
  }
}
