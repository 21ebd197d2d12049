package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Replicas that hold wrong bytes under checksums that match them. */
class ForgedReplicaTest extends SharedCluster {
  private static final int LENGTH = 3 * MIB + 333;
  private static final int CHUNK = 65_536;

  @Test
  void twoChecksumsThatAgreeOutrankACopyThatVouchesForItself() throws IOException {
    cluster.awaitCheckIns();
    TestFile file = cluster.write(LENGTH, 3);
    List<TestReplica> replicas = file.replicas();
    replicas.get(0).forge(CHUNK, TestCluster.randomBytes(512));
    byte[] forged = Files.readAllBytes(replicas.get(0).data());
    replicas.get(1).flipInByte(CHUNK + 1);
    replicas.get(2).flipInByte(CHUNK + 2);

    replicas.get(1).assertServesWhole();
    replicas.get(2).assertServesWhole();
    replicas.get(1).awaitHealed();
    replicas.get(2).awaitHealed();
    // Its own checksums are as good as theirs, so only the operator may condemn it.
    TestCluster.eventually()
        .until(() -> replicas.get(1).node().direct.disagreements().has(replicas.get(1).stored()));
    await()
        .during(Duration.ofSeconds(3))
        .until(
            () ->
                file.markedReplicas() == 0
                    && Arrays.equals(Files.readAllBytes(replicas.get(0).data()), forged));
    file.fs().delete(file.path(), false);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void oneThatStockCouldNotServeStaysUnservedWhileAPeerDiffers(int replication) throws IOException {
    TestFile file = cluster.write(LENGTH, replication);
    TestReplica replica = file.replicas().get(0);
    replica.forge(CHUNK, TestCluster.randomBytes(512));
    replica.damageMeta(Fault.overwrite(2, new byte[] {77}));

    assertThatIOException().isThrownBy(() -> replica.read(CHUNK, 512));
    file.assertReadsWhole();
    // With three it waits for a fourth DataNode, as on stock.
    file.awaitWholeReplicas(2);
  }

  @Test
  void aDonorThatContradictsOurIntactSectorsIsAnotherVersion() throws IOException {
    List<TestReplica> replicas = cluster.write(LENGTH, 2).replicas();
    replicas.get(0).forge(CHUNK, TestCluster.randomBytes(CHUNK));
    byte[] forged = Files.readAllBytes(replicas.get(0).data());
    replicas.get(1).flipInByte(CHUNK + 5000);
    LongSupplier conflicts = cluster.growthOf("VersionConflicts");

    replicas.get(1).assertServesWhole();

    // It then differs from its only peer, and goes the way that stock would have sent it.
    awaitSetAside(replicas.get(1), replicas.get(1).goodData());
    assertThat(conflicts.getAsLong()).isPositive();
    assertThat(replicas.get(0).data()).hasBinaryContent(forged);
    cluster.fs().delete(replicas.get(0).file().path(), false);
  }

  @Test
  void aPageThatOnlyAnotherVersionHasStaysLost() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    List<TestReplica> replicas = file.replicas();
    replicas.get(0).forge(CHUNK, TestCluster.randomBytes(CHUNK));
    replicas.get(1).damageData(Fault.zeroedPages(18));

    replicas.get(1).assertLost(18 * 4096);
    file.fs().delete(file.path(), false);
  }

  @Test
  void zerosUnderAFreshChecksumDoNotVouchForAZeroedPage() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    List<TestReplica> replicas = file.replicas();
    replicas.get(0).forge(4096, new byte[4096]);
    replicas.get(1).damageData(Fault.zeroedPages(1));

    replicas.get(1).assertLost(4096);
    cluster.awaitIdle();
    assertThat(replicas.get(1).meta()).hasBinaryContent(replicas.get(1).goodMeta());
    file.fs().delete(file.path(), false);
  }

  @Test
  void theOddReplicaDoesNotMendItself() throws IOException {
    TestFile file = cluster.write(LENGTH, 3);
    TestReplica odd = file.replicas().get(0);
    odd.forge(CHUNK, TestCluster.randomBytes(CHUNK));
    odd.flipInByte(CHUNK + 5000);

    odd.assertLost(CHUNK + 5000);
    file.fs().delete(file.path(), false);
  }

  @Test
  void healingTheDamageThatShowsDoesNotKeepForgedBytesAlive() throws IOException {
    cluster.awaitCheckIns();
    TestFile file = cluster.write(LENGTH, 3);
    TestReplica odd = file.replicas().get(0);
    odd.forge(2 * MIB, TestCluster.randomBytes(512));
    odd.flipInByte(5);

    assertThat(odd.read(0, 100)).isEqualTo(file.slice(0, 100));
    TestCluster.eventually().until(() -> isHiddenOrRight(odd));
    await().during(Duration.ofSeconds(2)).until(() -> isHiddenOrRight(odd));
    file.assertReadsWhole();
  }

  @Test
  void aFixThatHasWaitedDoesNotOverwriteBytesThatPassByThen() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica replica = file.replicas().get(0);
    replica.damageData(Fault.zeroedPages(CHUNK / 4096));
    byte[] rewritten;

    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      disk.holdUpBackgroundReadsOf(replica.stored().dataFile());
      assertThat(replica.read(CHUNK, 100)).isEqualTo(file.slice(CHUNK, 100));
      TestCluster.eventually().until(() -> disk.waiting.get() > 0);
      replica.forge(CHUNK, TestCluster.randomBytes(4096));
      rewritten = Files.readAllBytes(replica.data());
    }

    awaitSetAside(replica, rewritten);
    file.fs().delete(file.path(), false);
  }

  @Test
  void aHealedReplicaIsNotClearedWhileNobodyCanBeAsked() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica odd = file.replicas().get(0);
    odd.forge(CHUNK, TestCluster.randomBytes(512));
    byte[] forged = Files.readAllBytes(odd.data());
    odd.flipInByte(5);

    cluster.restart(
        file.replicas().get(1).node(),
        () -> {
          odd.node().direct.sweeper().sweepMedium(odd.stored().id(), SweepPace.UNLIMITED);
          assertThat(odd.data()).hasBinaryContent(forged);
          assertThat(odd.node().direct.ledger().has(odd.stored(), ReplicaRecord::isSuspect))
              .isTrue();
        });

    file.awaitWholeReplicas(2);
    cluster.awaitBlockReports();
  }

  @Test
  void oneThatFailsItsFingerprintAndCannotBeRewrittenIsNotServed() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica odd = file.replicas().get(0);
    odd.forgeUnderItsFingerprint(CHUNK, TestCluster.randomBytes(512));
    assertThat(odd.read(CHUNK, 512)).isNotEqualTo(file.slice(CHUNK, 512));

    try (FaultyDisk disk = new FaultyDisk(odd.node())) {
      disk.dropWritesTo(odd.stored().dataFile());
      odd.node().direct.sweeper().sweepMedium(odd.stored().id(), SweepPace.UNLIMITED);

      assertThat(disk.droppedWrites).hasPositiveValue();
      assertThatIOException()
          .isThrownBy(() -> odd.read(0, 512))
          .withMessageContaining("not what was written");
      file.assertReadsWhole();
    }
    file.awaitWholeReplicas(2);
  }

  @Test
  void aHealedReplicaOutlastsItsOnlyPeerIfThatFailsItsFingerprint() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    List<TestReplica> replicas = file.replicas();
    replicas.get(0).forgeUnderItsFingerprint(2 * MIB, TestCluster.randomBytes(CHUNK));
    replicas.get(1).flipInByte(5);

    long copies = cluster.replicasCopied();

    replicas.get(1).assertServesWhole();

    replicas.forEach(TestReplica::awaitHealed);
    cluster.awaitIdle();
    assertThat(cluster.replicasCopied()).isEqualTo(copies);
    assertThat(file.markedReplicas()).isZero();
  }

  private static void awaitSetAside(TestReplica replica, byte[] bytes) {
    File volume = new File(replica.stored().volume().getBaseURI());
    String pattern = "\\.direct-displaced-.*" + replica.data().getFileName();
    TestCluster.eventually()
        .untilAsserted(
            () ->
                assertThat(volume.listFiles((directory, name) -> name.matches(pattern)))
                    .singleElement()
                    .satisfies(kept -> assertThat(kept).hasBinaryContent(bytes)));
  }

  private static boolean isHiddenOrRight(TestReplica replica) throws IOException {
    return replica.isWholeOnDisk()
        || Arrays.stream(replica.file().located().getLocations())
            .noneMatch(node -> node.getDatanodeUuid().equals(replica.node().getDatanodeUuid()));
  }
}
