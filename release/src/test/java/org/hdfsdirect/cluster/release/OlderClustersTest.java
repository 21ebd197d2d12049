package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** The small download on other Hadoops and Javas. It needs {@code -Djava8=JDK -Djava11=JDK}. */
@EnabledIfSystemProperty(named = "java8", matches = ".+")
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class OlderClustersTest {
  private static final String SENDER = "org/apache/hadoop/hdfs/server/datanode/BlockSender.java";
  private static final long MAX_DOWNLOAD_BYTES = 25_000_000;

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  static Path user;

  private static Path launcher;

  @BeforeAll
  @Timeout(value = 15, unit = TimeUnit.MINUTES)
  static void buildTheInstaller() throws Exception {

    Path download = buildInstaller();
    assertThat(Files.size(download)).isLessThan(MAX_DOWNLOAD_BYTES);
    launcher = unpack(download);
  }

  @Test
  void oneDownloadHasEveryVersion() throws Exception {
    assertThat(
            Program.run(
                    user, Map.of("JAVA_HOME", System.getProperty("java8")), launcher, "--version")
                .expect(0))
        .endsWith("for Hadoop 3.3.6, 3.4.0, 3.4.1, 3.4.2, 3.4.3, 3.5.0\n");
  }

  @Test
  void hadoop341OnJava11() throws Exception {
    new OperatorsDay(launcher, fetch("3.4.1", "apache"), Path.of(System.getProperty("java11")))
        .play();
  }

  @Test
  void hadoop336OnJava8() throws Exception {
    new OperatorsDay(launcher, fetch("3.3.6", "apache"), Path.of(System.getProperty("java8")))
        .play();
  }

  @Test
  void aVendorsChangeInAPatchedFileIsKeptByTheWayForward() throws Exception {
    HadoopHome hadoop = fetch("3.3.6", "vendor").runningOn(Path.of(System.getProperty("java8")));
    Path sources = rebuildWithAChange(hadoop);
    Program refused = Program.run(user, Map.of(), launcher, "install", hadoop.home());
    refused.expect(3);
    assertThat(refused.err())
        .contains("BlockSender.class", "build-installer --vendor HADOOP_HOME ITS_SOURCES 3.3.6");

    Path vendors = unpack(buildInstaller("--vendor", hadoop.home(), sources, "3.3.6"));
    Program.run(user, Map.of(), vendors, "install", hadoop.home()).expect(0);

    try (FileSystem jar = FileSystems.newFileSystem(hadoop.jar())) {
      assertThat(jar.getPath(SENDER.replace(".java", ".class")))
          .content(StandardCharsets.ISO_8859_1)
          .contains("VENDORS_FIX", "org/hdfsdirect/hdfs/datanode/read/VerifiedRead");
    }
    hadoop.hdfs("direct", "--version").expect(0);
  }

  /** Returns the vendor's sources, in which all hooks of that file have moved down. */
  private static Path rebuildWithAChange(HadoopHome hadoop) throws IOException {
    Path sources =
        Files.copy(
            Tarball.REPOSITORY.resolve(
                "hadoop-hdfs-direct/target/versions/3.3.6/stock/hadoop-hdfs-3.3.6-sources.jar"),
            user.resolve("vendor-sources.jar"));
    Path changed = user.resolve("BlockSender.java");
    try (FileSystem zip = FileSystems.newFileSystem(sources)) {
      String text =
          Files.readString(zip.getPath(SENDER))
              .replaceFirst("(?m)^class BlockSender .*", "$0\n  static final int VENDORS_FIX = 1;");
      Files.writeString(zip.getPath(SENDER), text);
      Files.writeString(changed, text);
    }
    Path classes = user.resolve("vendor classes");
    String classPath;
    try (Stream<Path> jars = Files.list(hadoop.common())) {
      classPath =
          Stream.concat(Stream.of(hadoop.jar()), jars)
              .map(Path::toString)
              .collect(Collectors.joining(":"));
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "--release",
                    "8",
                    "-proc:none",
                    "-nowarn",
                    "-cp",
                    classPath,
                    "-d",
                    classes.toString(),
                    changed.toString()))
        .isZero();
    String name = SENDER.replace(".java", ".class");
    try (FileSystem jar = FileSystems.newFileSystem(hadoop.jar())) {
      Files.write(jar.getPath(name), Files.readAllBytes(classes.resolve(name)));
    }
    return sources;
  }

  private static HadoopHome fetch(String version, String name) throws Exception {
    Path lib = Tarball.REPOSITORY.resolve("release/target/hadoop-" + version);
    withMaven(
        "mvn",
        "-q",
        "-B",
        "-f",
        Tarball.REPOSITORY.resolve("dev-support/hadoop-home"),
        "-Dhadoop.version=" + version,
        "-Dinto=" + lib);
    return HadoopHome.asApache(user.resolve(name + "-" + version), lib);
  }

  private static Path buildInstaller(Object... arguments) throws Exception {
    Path script = Tarball.REPOSITORY.resolve("dev-support/build-installer");
    return Path.of(
        withMaven(Stream.concat(Stream.of(script), Stream.of(arguments)).toArray()).strip());
  }

  /** Maven needs the user's own environment, for its settings and proxies. */
  private static String withMaven(Object... words) throws Exception {
    return Program.run(user, System.getenv(), words).expect(0);
  }

  private static Path unpack(Path download) throws Exception {
    Program.run(user, Map.of(), "tar", "-xzf", download).expect(0);
    return user.resolve(download.getFileName().toString().replace(".tar.gz", "/bin/direct"));
  }
}
