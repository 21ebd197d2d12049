package org.hdfsdirect.cluster.drives;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.hdfsdirect.cluster.drives.DriveSite.MIB;
import static org.hdfsdirect.cluster.drives.DriveSite.eventually;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import javax.tools.ToolProvider;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.hdfsdirect.cluster.drives.DriveFile.Replica;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.drive.DriveFormat;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Damage that no write can heal, so that the replica has to be replaced. */
class ReplacementsOnDrivesRun {
  @ParameterizedTest
  @EnumSource
  void replicasWithRottenInodesAreReplacedAndTheVolumeIsNamed(DriveFormat format)
      throws IOException {
    try (DriveSite site =
        new DriveSite(
            format,
            3,
            plan ->
                plan.set("dfs.direct.report-deadline", "4s")
                    .set("dfs.direct.namenode.mend-timeout", "2s"))) {
      Daemon node = site.cluster.dataNode(0);
      Replica read = replicaOn(site, node);
      Replica readMeta = replicaOn(site, node);
      Replica scrubbed = replicaOn(site, node);
      Replica scrubbedMeta = replicaOn(site, node);
      List<Path> rotten =
          List.of(read.data(), readMeta.meta(), scrubbed.data(), scrubbedMeta.meta());
      // After a clean stop it lists its replicas unseen, as if it had run on.
      node.stop();
      for (Path file : rotten) {
        site.driveOf(node).flipBitInInode(file);
        assertThatThrownBy(() -> Files.size(file))
            .isInstanceOf(FileSystemException.class)
            .isNotInstanceOf(NoSuchFileException.class);
      }
      node.start(Jar.DIRECT);

      for (Replica replica : List.of(read, readMeta)) {
        assertThatThrownBy(replica::assertServesWhole).isInstanceOf(IOException.class);
      }
      site.direct("scrub", scrubbed.file().path());
      site.direct("scrub", scrubbedMeta.file().path());

      for (Replica replica : List.of(read, readMeta, scrubbed, scrubbedMeta)) {
        awaitReplaced(replica);
      }
      eventually()
          .untilAsserted(
              () -> assertThat(site.volumeOf(node).path("decidedBy").asText()).contains("4 files"));
      assertThat(site.volumeOf(node).get("verdict").asText()).isEqualTo("RETIRE");
      assertThat(site.direct("status").get("actions").toString())
          .contains("fsck", node.storageDirectory().toString());
    }
  }

  @ParameterizedTest
  @EnumSource
  void withoutDirectIoASectorIsHealedOrElseItsReplicaIsReplaced(
      DriveFormat format, @TempDir Path classes) throws IOException {
    String[] options = withoutDirectIo(classes);
    try (DriveSite site = new DriveSite(format, 3, plan -> plan.jvmOptions(options))) {
      Replica healed = DriveFile.write(site, MIB + 99, 2).replicas().get(0);
      healed.breakSectors(healed.data(), MIB / 2, MIB);
      healed.assertServesWhole();
      eventually().until(() -> healed.drive().badSectors() == 0);
      healed.awaitWholeOnMedium();

      site.bay.remapNothing();
      Replica stuck = DriveFile.write(site, MIB, 2).replicas().get(0);
      stuck.breakSectors(stuck.data(), MIB / 2);
      stuck.assertServesWhole();
      awaitReplaced(stuck);
    }
  }

  /**
   * Hadoop 3.5 does not run on Java 8, so this takes from a later Java what 8 lacks. Java 8 itself
   * ignores the patch.
   */
  private static String[] withoutDirectIo(Path classes) throws IOException {
    Path source =
        Files.writeString(
            classes.resolve("ExtendedOpenOption.java"),
            "package com.sun.nio.file; public enum ExtendedOpenOption {}");
    String patch = "--patch-module=jdk.unsupported=" + classes;
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, patch, "-d", classes.toString(), source.toString()))
        .isZero();
    return DriveSite.quickStartAnd(patch);
  }

  private static Replica replicaOn(DriveSite site, Daemon node) throws IOException {
    while (true) {
      for (Replica replica : DriveFile.write(site, 100_000, 2).replicas()) {
        if (replica.node().equals(node)) {
          return replica;
        }
      }
    }
  }

  private static void awaitReplaced(Replica replica) throws IOException {
    eventually()
        .untilAsserted(
            () ->
                assertThat(Arrays.stream(replica.file().located().getLocations()))
                    .as("the holders of %s", replica.data())
                    .map(DatanodeInfo::getIpcPort)
                    .hasSize(2)
                    .doesNotContain(replica.node().rpcAddress().getPort()));
    replica.file().assertReadsWhole();
  }
}
