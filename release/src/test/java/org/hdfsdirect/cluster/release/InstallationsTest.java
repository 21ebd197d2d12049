package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The installer on real jars, in the installations that operators have. No daemon is started. */
class InstallationsTest {
  private static final String SENDER = "org/apache/hadoop/hdfs/server/datanode/BlockSender.class";
  private static final String BALANCER = "org/apache/hadoop/hdfs/server/balancer/Balancer.class";
  private static final String NOBODY = "65534";

  @TempDir static Path user;
  private static Path release;

  @TempDir Path directory;
  private HadoopHome hadoop;

  @BeforeAll
  static void unpack() throws Exception {
    release = Tarball.unpackIn(user).home();
  }

  @BeforeEach
  void layOut() throws IOException {
    hadoop = HadoopHome.asApache(directory.resolve("hadoop"), release.resolve("lib"));
  }

  @Test
  void aVendorsOtherClassesAndItsDefaultsSurviveUnderItsOwnName() throws Exception {
    Path jar =
        Files.move(
            hadoop.jar(), Path.of(hadoop.jar().toString().replace(".jar", ".1.3.1.0-294.jar")));
    put(jar, Map.of(BALANCER, "fixed by the vendor", "hdfs-default.xml", "<configuration/>"));

    direct("install", hadoop.home()).expect(0);

    try (FileSystem installed = FileSystems.newFileSystem(jar)) {
      assertThat(installed.getPath(BALANCER)).hasContent("fixed by the vendor");
      assertThat(installed.getPath("hdfs-default.xml")).hasContent("<configuration/>");
    }
    boolean inCheckout = Files.exists(Path.of(System.getProperty("repository.root"), ".git"));
    String commit = inCheckout ? " \\(commit [0-9a-f]{12,}(-dirty)?\\)" : "";
    assertThat(hadoop.hdfs("direct", "--version").expect(0))
        .matches("HDFS-DIRECT [\\d.]+\\+\\w{8}" + commit + " for Hadoop .*\\n");
  }

  @Test
  void aChangeInAClassThatWeReplaceIsNamedWithTheWayForward() throws Exception {
    put(hadoop.jar(), Map.of(SENDER, "fixed by the vendor"));

    assertRefused(SENDER, "dev-support/build-installer --vendor");
  }

  @Test
  void somethingThatWeCallAndIsMissingIsNamed() throws Exception {
    try (FileSystem jar = FileSystems.newFileSystem(hadoop.jar())) {
      Files.delete(jar.getPath("org/apache/hadoop/hdfs/server/datanode/LocalReplica.class"));
    }

    assertRefused("missing: org/apache/hadoop/hdfs/server/datanode/LocalReplica", "--vendor");
  }

  @Test
  void theJavaOfHadoopEnvIsTheOneThatCounts() throws Exception {
    Path javaHome = directory.resolve("old java");
    hadoop.runningOn(javaHome);
    assertRefused(
        "old java/bin/java (set by " + hadoop.conf().resolve("hadoop-env.sh"), "does not exist");

    Path java = Files.createDirectories(javaHome.resolve("bin")).resolve("java");
    Files.writeString(java, "#!/bin/sh\necho Unsupported major.minor version 52.0; exit 1\n");
    Files.setPosixFilePermissions(java, PosixFilePermissions.fromString("rwx------"));
    assertRefused("would not start there", "Unsupported major.minor version");
  }

  @Test
  void uninstallsWithoutLibrariesSettingsOrAWholeJar() throws Exception {
    direct("install", hadoop.home()).expect(0);
    Files.writeString(hadoop.conf().resolve("core-site.xml"), "<configuration");
    hadoop.hdfs("direct", "uninstall", "--dry-run", hadoop.home()).expect(0);
    hadoop.runningOn(directory.resolve("no java"));
    Files.writeString(hadoop.jar(), "cut short");
    Files.move(hadoop.common(), directory.resolve("moved away"));

    direct("uninstall", hadoop.home()).expect(0);

    assertThat(hadoop.jar()).hasSameBinaryContentAs(hadoop.stockJar());
  }

  @Test
  void bigtopsLayoutGetsTheProfileAndLosesItAgainWhereverItWasCopied() throws Exception {
    HadoopHome bigtop = HadoopHome.asBigtop(directory, release.resolve("lib"));

    direct("install", bigtop.hdfs()).expect(0);
    bigtop.hdfs("direct", "--version").expect(0);
    Files.copy(
        release.resolve("libexec/shellprofile.d/hdfs-direct.sh"),
        Files.createDirectory(bigtop.conf().resolve("shellprofile.d")).resolve("hdfs-direct.sh"));
    direct("uninstall", bigtop.home()).expect(0);

    bigtop.hdfs("direct", "--version").expect(HadoopHome.NO_SUCH_SUBCOMMAND);
    assertThat(bigtop.hdfs().resolve("hadoop-hdfs.jar")).hasSameBinaryContentAs(bigtop.stockJar());
  }

  @Test
  void anOwnerOutsideTheGroupMayInstallUnlessThatShutsTheGroupOut() throws Exception {
    assumeTrue(
        System.getProperty("user.name").equals("root"),
        "left out: only root can act as another user");
    Program.run(user, Map.of(), "chmod", "a+rx", user, directory).expect(0);
    Program.run(user, Map.of(), "chown", "-R", NOBODY, hadoop.home()).expect(0);
    Files.setPosixFilePermissions(hadoop.jar(), PosixFilePermissions.fromString("rw-r-----"));

    Program foretold = asNobody("install", "--dry-run", hadoop.home());
    foretold.expect(3);
    assertThat(foretold.err())
        .contains("who alone may read the jar")
        .isEqualTo(asNobody("install", hadoop.home()).err());

    Files.setPosixFilePermissions(hadoop.jar(), PosixFilePermissions.fromString("rw-r--r--"));
    assertThat(asNobody("install", hadoop.home()).expect(0)).contains("now has HDFS-DIRECT");
  }

  private void assertRefused(String... causes) throws Exception {
    byte[] before = Files.readAllBytes(hadoop.jar());
    Program refused = direct("install", hadoop.home());

    refused.expect(3);
    assertThat(refused.err())
        .hasLineCount(1)
        .contains(causes)
        .isEqualTo(direct("install", "--dry-run", hadoop.home()).err());
    assertThat(hadoop.jar()).hasBinaryContent(before);
    assertThat(hadoop.hdfs().toFile().list()).hasSize(1);
  }

  private static void put(Path jar, Map<String, String> entries) throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(jar)) {
      for (Map.Entry<String, String> entry : entries.entrySet()) {
        Files.writeString(zip.getPath(entry.getKey()), entry.getValue());
      }
    }
  }

  private static Program direct(Object... arguments) throws Exception {
    return Program.run(
        user, Map.of(), new Tarball(release, user).launcherWith(arguments).toArray());
  }

  private static Program asNobody(Object... arguments) throws Exception {
    Stream<String> command =
        Stream.of("setpriv", "--reuid", NOBODY, "--regid", NOBODY, "--clear-groups");
    return Program.run(
        user,
        Map.of(),
        Stream.concat(command, new Tarball(release, user).launcherWith(arguments).stream())
            .toArray());
  }
}
