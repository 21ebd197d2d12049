package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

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
    replicas.get(1).flipInByte(CHUNK + 1);
    replicas.get(2).flipInByte(CHUNK + 2);

    replicas.get(1).assertServesWhole();
    replicas.get(2).assertServesWhole();
    replicas.get(1).awaitHealed();
    replicas.get(2).awaitHealed();
    TestCluster.eventually()
        .until(() -> file.markedReplicas() == 1 || replicas.get(0).isWholeOnDisk());
    await().during(Duration.ofSeconds(3)).until(() -> isHiddenOrRight(replicas.get(0)));
    file.assertReadsWhole();
  }

  @Test
  void oneThatStockCouldNotServeIsOutvotedBeforeItsHeaderIsMended() throws IOException {
    TestReplica replica = cluster.write(LENGTH, 3).replicas().get(0);
    replica.forge(CHUNK, TestCluster.randomBytes(512));
    replica.damageMeta(Fault.overwrite(2, new byte[] {77}));

    replica.assertServesWhole();
    replica.awaitHealed();
  }

  @Test
  void oneThatStockCouldNotServeStaysUnservedWhileItsOnlyPeerDiffers() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica replica = file.replicas().get(0);
    replica.forge(CHUNK, TestCluster.randomBytes(512));
    replica.damageMeta(Fault.overwrite(2, new byte[] {77}));

    assertThatIOException().isThrownBy(() -> replica.read(CHUNK, 512));
    file.assertReadsWhole();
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
    replicas.get(1).awaitHealed();
    assertThat(conflicts.getAsLong()).isPositive();
    assertThat(replicas.get(0).data()).hasBinaryContent(forged);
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

  private static boolean isHiddenOrRight(TestReplica replica) throws IOException {
    return replica.isWholeOnDisk()
        || Arrays.stream(replica.file().located().getLocations())
            .noneMatch(node -> node.getDatanodeUuid().equals(replica.node().getDatanodeUuid()));
  }
}
