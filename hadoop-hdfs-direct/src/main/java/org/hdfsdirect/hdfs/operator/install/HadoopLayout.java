package org.hdfsdirect.hdfs.operator.install;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The files of a Hadoop installation that an install touches. Our jar takes the stock jar's name,
 * so that one rename swaps them, and links and hand-written class paths go on working.
 *
 * @param home the directory of Hadoop's {@code libexec}, or of the jar if none was found
 */
record HadoopLayout(Path jar, Path home, Map<String, String> environment) {
  static final String PROFILE_NAME = "hdfs-direct.sh";

  private static final String KEPT = ".stock";
  private static final Pattern SERVER_JAR =
      Pattern.compile("hadoop-hdfs-(\\d.*)(?<!-tests|-sources|-javadoc)\\.jar");
  private static final Pattern KEPT_JAR =
      Pattern.compile(SERVER_JAR.pattern() + Pattern.quote(KEPT));

  /**
   * Takes Apache's Hadoop home, Bigtop's {@code hadoop} or {@code hadoop-hdfs}, or any jar's
   * directory.
   */
  static HadoopLayout forInstall(Path named, Map<String, String> environment) throws IOException {
    Path directory = jarDirectory(named);
    List<Path> jars = list(directory, SERVER_JAR);
    if (jars.isEmpty()) {
      throw new IOException(
          directory + " has no hadoop-hdfs jar; name a Hadoop home, or the directory of that jar");
    }
    if (jars.size() > 1) {
      throw new IOException(
          "%s has more than one hadoop-hdfs jar: %s"
              .formatted(directory, jars.stream().map(Path::getFileName).toList()));
    }
    if (Files.isSymbolicLink(jars.get(0))) {
      throw new IOException(
          "%s is a link, which other installations may share; name the directory of %s instead"
              .formatted(jars.get(0), jars.get(0).toRealPath()));
    }
    return new HadoopLayout(jars.get(0), homeOf(directory), environment);
  }

  /** Goes by the jar that was kept, if there is one, whatever has become of the others. */
  static HadoopLayout forUninstall(Path named, Map<String, String> environment) throws IOException {
    Path directory = jarDirectory(named);
    Optional<Path> jar =
        list(directory, KEPT_JAR).stream()
            .map(kept -> Path.of(kept.toString().replaceFirst(Pattern.quote(KEPT) + "$", "")))
            .max(Comparator.comparing(file -> Files.exists(file)));
    return jar.isPresent()
        ? new HadoopLayout(jar.get(), homeOf(directory), environment)
        : forInstall(named, environment);
  }

  /** As the jar's name gives it. A vendor's goes on after Apache's. */
  String version() {
    return SERVER_JAR.matcher(jar.getFileName().toString()).replaceFirst("$1");
  }

  /** Where the stock jar is kept. No class path wildcard matches this name. */
  Path original() {
    return jar.resolveSibling(jar.getFileName() + KEPT);
  }

  /** Whether a package manager has put another release beside this one, or in its place. */
  boolean hasOtherServerJar() throws IOException {
    return list(InstallStep.directoryOf(jar), SERVER_JAR).stream()
        .anyMatch(other -> !other.equals(jar));
  }

  /** Where the shell profile belongs, if this installation has Hadoop's scripts. */
  Optional<Path> profile() {
    return Optional.of(home.resolve("libexec/shellprofile.d"))
        .filter(Files::isDirectory)
        .map(directory -> directory.resolve(PROFILE_NAME));
  }

  /** Also where an operator may have copied it. */
  List<Path> profilePlaces() {
    return Stream.concat(
            profile().stream(),
            Stream.of(confDirectory().resolve("shellprofile.d/" + PROFILE_NAME)))
        .toList();
  }

  Path confDirectory() {
    String named = environment.getOrDefault("HADOOP_CONF_DIR", "");
    if (!named.isEmpty()) {
      return Path.of(named);
    }
    return home.resolve(Files.exists(home.resolve("conf/hadoop-env.sh")) ? "conf" : "etc/hadoop");
  }

  /** The other jars that Hadoop's scripts give an HDFS daemon, in their order. */
  List<Path> libraries() throws IOException {
    Path common =
        Files.isDirectory(home.resolve("share/hadoop/common"))
            ? home.resolve("share/hadoop/common")
            : home;
    Set<Path> jars = new LinkedHashSet<>();
    for (Path directory : List.of(common, InstallStep.directoryOf(jar))) {
      jars.addAll(list(directory.resolve("lib"), Pattern.compile(".*\\.jar")));
      jars.addAll(list(directory, Pattern.compile(".*\\.jar")));
    }
    List<Path> others = new ArrayList<>();
    for (Path each : jars) {
      if (Files.exists(each) && !Files.isSameFile(each, jar)) {
        others.add(each);
      }
    }
    return others;
  }

  /** The half-written files of a run that was cut off. */
  List<Path> leftovers() throws IOException {
    List<Path> files = new ArrayList<>();
    for (Path beside : Stream.concat(Stream.of(jar), profile().stream()).toList()) {
      files.addAll(list(InstallStep.directoryOf(beside), InstallStep.STAGED_NAME));
    }
    return files;
  }

  private static Path jarDirectory(Path named) throws IOException {
    if (!Files.isDirectory(named)) {
      throw new IOException(named + " is not a directory");
    }
    Path given = named.toAbsolutePath().normalize();
    for (Path directory :
        List.of(
            given.resolve("share/hadoop/hdfs"),
            given,
            given.resolveSibling(given.getFileName() + "-hdfs"))) {
      if (!list(directory, SERVER_JAR).isEmpty() || !list(directory, KEPT_JAR).isEmpty()) {
        return directory;
      }
    }
    return given;
  }

  private static Path homeOf(Path jarDirectory) {
    if (jarDirectory.endsWith("share/hadoop/hdfs")) {
      return jarDirectory.resolve("../../..").normalize();
    }
    Path sibling = Path.of(jarDirectory.toString().replaceFirst("-hdfs$", ""));
    return Files.isDirectory(sibling.resolve("libexec")) ? sibling : jarDirectory;
  }

  static List<Path> list(Path directory, Pattern names) throws IOException {
    if (!Files.isDirectory(directory)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(directory)) {
      return files
          .filter(f -> names.matcher(f.getFileName().toString()).matches())
          .sorted()
          .toList();
    }
  }
}
