package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** The release as a new user meets it: unpacked far from the checkout, and run by its launcher. */
class TarballTest {
  private static final String HADOOP_VERSION = System.getProperty("hadoop.version");

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  static Path user;

  private static Path release;

  @BeforeAll
  static void unpack() throws Exception {
    release = Tarball.unpackIn(Files.createDirectory(user.resolve("my downloads"))).home();

    Files.createSymbolicLink(user.resolve("direct"), release.resolve("bin/direct"));
  }

  @Test
  void saysWhatItIsAndCarriesItsPapers() throws Exception {
    assertThat(direct("--version").expect(0).strip()).endsWith("for Hadoop " + HADOOP_VERSION);
    for (String file :
        List.of(
            "README.md",
            "LICENSE",
            "NOTICE",
            "docs/install.md",
            "libexec/shellprofile.d/hdfs-direct.sh")) {
      assertThat(release.resolve(file)).isNotEmptyFile();
    }
  }

  @Test
  void runsTheDemo() throws Exception {
    Path file = Files.write(user.resolve("a file"), new Sample("demo", 4 * Sample.MIB).bytes());

    assertThat(direct("demo", "--work-dir", user, file).expect(0))
        .contains("stock HDFS", "HDFS-DIRECT");
  }

  @Test
  void refusesAnotherHadoopInOneLine() throws Exception {
    Path other = Files.createDirectory(user.resolve("other"));
    Path client = release.resolve("lib/hadoop/hadoop-hdfs-client-" + HADOOP_VERSION + ".jar");
    Files.copy(client, other.resolve("hadoop-hdfs-3.2.4.jar"));

    Program refused = direct("install", other);

    refused.expect(3);
    assertThat(refused.err()).hasLineCount(1).contains("holds Hadoop 3.2.4");
    assertThat(other.toFile().list()).containsExactly("hadoop-hdfs-3.2.4.jar");
  }

  @Test
  void installsMendsAndLeavesFilesThatStockReads() throws Exception {
    HadoopHome hadoop = HadoopHome.asApache(user.resolve("my hadoop"), release.resolve("lib"));

    new OperatorsDay(user.resolve("direct"), hadoop, Path.of(System.getProperty("java.home")))
        .play();
  }

  private static Program direct(Object... arguments) throws Exception {
    return Program.run(
        user,
        Map.of(),
        Stream.concat(Stream.of(user.resolve("direct")), Stream.of(arguments)).toArray());
  }
}
