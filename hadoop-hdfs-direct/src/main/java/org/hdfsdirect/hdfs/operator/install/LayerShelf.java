package org.hdfsdirect.hdfs.operator.install;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.hdfsdirect.hdfs.support.build.BuildInfo;

/**
 * The layers of one download. Which of them fits a jar is told by its classes, never by its name.
 */
record LayerShelf(List<Layer> layers) {
  private static final int MAX_NAMED = 3;

  /** Those in {@code lib/layers}, or else the jar that this class was loaded from. */
  static LayerShelf ofThisDownload() throws IOException {
    Path own = ownJar();
    Path directory = InstallStep.directoryOf(own);
    List<Layer> layers = new ArrayList<>();
    for (Path file :
        directory.endsWith("lib/layers")
            ? HadoopLayout.list(directory, Pattern.compile(".*\\.jar"))
            : List.of(own)) {
      layers.add(Layer.at(file));
    }
    return new LayerShelf(layers);
  }

  static Path ownJar() throws IOException {
    try {
      return Path.of(LayerShelf.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IOException("cannot tell where the drop-in jar is", e);
    }
  }

  String describe() {
    BuildInfo any = layers.get(0).build();
    return new BuildInfo(any.version(), any.commit(), hadoopVersions()).describe();
  }

  Layer fitting(JarContent stock, HadoopLayout hadoop) throws IOException {
    Optional<Layer> fitting =
        layers.stream().filter(layer -> layer.misfitsIn(stock).isEmpty()).findFirst();
    if (fitting.isPresent()) {
      return fitting.get();
    }
    Layer nearest =
        layers.stream()
            .filter(
                layer ->
                    hadoop
                        .version()
                        .matches(Pattern.quote(layer.build().hadoopVersion()) + "(\\D.*)?"))
            .min(Comparator.comparing(layer -> layer.misfitsIn(stock).size()))
            .orElseThrow(
                () ->
                    new IOException(
                        "%s holds Hadoop %s, but this is %s; docs/install.md tells which download fits"
                            .formatted(hadoop.jar().getParent(), hadoop.version(), describe())));
    List<String> misfits = nearest.misfitsIn(stock);
    throw new IOException(
        "%s differs from the jar that this was built for in %d of the classes that we replace, such as %s. %s"
            .formatted(
                stock.file(),
                misfits.size(),
                misfits.stream()
                    .sorted(Comparator.comparing(name -> name.contains("$")))
                    .limit(MAX_NAMED)
                    .collect(Collectors.joining(", ")),
                wayForward(nearest)));
  }

  static String wayForward(Layer nearest) {
    return "Build an installer for this Hadoop, in HDFS-DIRECT's source: dev-support/build-installer --vendor HADOOP_HOME ITS_SOURCES "
        + nearest.build().hadoopVersion();
  }

  private String hadoopVersions() {
    return layers.stream()
        .map(layer -> layer.build().hadoopVersion())
        .distinct()
        .collect(Collectors.joining(", "));
  }
}
