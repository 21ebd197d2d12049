package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.read.VerifiedRead;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnJre;
import org.junit.jupiter.api.condition.JRE;

/** The volume scanner, and what it tells of a disk. */
class ScannerTest {
  private static final int MIB = TestCluster.MIB;
  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(
            4,
            "dfs.blocksize=128m",
            "dfs.datanode.scan.period.hours=504",
            "dfs.block.scanner.volume.bytes.per.second=" + (1L << 32),
            "dfs.direct.heal.max-per-page=2");
    cluster.awaitCheckIns();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void aScanHealsOneBadPageInEachFullSizeReplicaForUnderAMebibyte() throws IOException {
    TestFile file = cluster.write(128 * MIB, 3);
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).damageData(Fault.garbledPages(10_000 * index + 5));
    }
    long copies = cluster.replicasCopied();
    LongSupplier fetched = cluster.growthOf("BytesFetched");
    LongSupplier healed = cluster.growthOf("SectorsHealed");
    replicas.forEach(TestReplica::scan);
    TestCluster.eventually().until(() -> healed.getAsLong() == 3 * 8);
    replicas.forEach(TestReplica::awaitHealed);
    assertThat(fetched.getAsLong()).isBetween(3L * 4096, MIB - 1L);
    assertThat(cluster.replicasCopied()).isEqualTo(copies);
    assertThat(file.markedReplicas()).isZero();
    file.fs().delete(file.path(), false);
  }

  @Test
  void aScanReportsOnlyWhatIsBeyondRepairAndHealsTheRest() throws IOException {
    TestFile file = cluster.write(MIB, 1);
    TestReplica replica = file.replicas().get(0);
    replica.damageData(Fault.zeroedPages(0));
    replica.flipInByte(MIB - 1);
    replica.scan();
    TestCluster.eventually().until(() -> file.markedReplicas() == 1);
    assertThat(
            Arrays.mismatch(Files.readAllBytes(replica.data()), 4096, MIB, file.bytes(), 4096, MIB))
        .isEqualTo(-1);
    file.fs().delete(file.path(), false);
  }

  @Test
  void aScanThatIsInterruptedSaysNothingAgainstTheReplica() throws IOException {
    TestReplica replica = cluster.write(MIB, 1).replicas().get(0);
    ExtendedBlock block = replica.stored().id().toBlock();
    Replica held =
        replica.node().getFSDataset().getReplica(block.getBlockPoolId(), block.getBlockId());
    try (VerifiedRead read =
        replica.node().direct.openRead(block, held, null, true, CachingStrategy.newDropBehind())) {
      Thread.currentThread().interrupt();
      assertThat(read.scan(null)).isZero();
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  @DisabledOnJre(value = JRE.JAVA_8, disabledReason = "Java 8 has no direct I/O")
  void aScanReadsTheMediumNotThePageCache() throws IOException {
    TestReplica replica = cluster.write(MIB, 1).replicas().get(0);
    java.nio.file.Path io = java.nio.file.Path.of("/proc/thread-self/io");
    Assumptions.assumeTrue(
        Files.isReadable(io)
            && Set.of("ext4", "xfs").contains(Files.getFileStore(replica.data()).type()),
        "needs Linux's I/O accounting and a file system on a block device");
    long before = bytesFromDevice(io);
    replica.node().direct.sweeper().sweepMedium(replica.stored().id(), SweepPace.UNLIMITED);
    assertThat(bytesFromDevice(io) - before).isGreaterThanOrEqualTo(MIB);
  }

  @Test
  void aDisksObservedErrorRateSurvivesARestart() throws IOException {
    TestReplica replica = cluster.write(MIB, 3).replicas().get(0);
    cluster.awaitIdle();
    VolumeWear before = wearOf(replica.node());
    replica.flipInByte(0, 1, 2, 5000);
    replica.damageData(Fault.zeroedPages(9));
    replica.node().direct.sweeper().sweepMedium(replica.stored().id(), SweepPace.UNLIMITED);
    VolumeWear after = wearOf(replica.node());
    assertThat(after.bytesVerified()).isGreaterThanOrEqualTo(before.bytesVerified() + MIB);
    assertThat(after.badSectors() - before.badSectors()).isEqualTo(10);
    assertThat(after.flippedBits() - before.flippedBits()).isEqualTo(4);
    assertThat(after.garbledSectors() - before.garbledSectors()).isEqualTo(8);

    cluster.restart(replica.node(), () -> {});
    VolumeWear restarted = wearOf(cluster.mini.getDataNodes().get(3));
    assertThat(restarted)
        .usingRecursiveComparison()
        .ignoringFields("bytesVerified")
        .isEqualTo(after);
    assertThat(restarted.bytesVerified()).isGreaterThanOrEqualTo(after.bytesVerified());
    cluster.awaitCheckIns();
  }

  @Test
  void aDiskThatDoesNotKeepAHealLosesTheReplicaToAnother() throws IOException {
    TestFile file = cluster.write(MIB, 3);
    TestReplica replica = file.replicas().get(0);
    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      disk.dropWritesTo(replica.stored().dataFile());
      replica.damageData(Fault.zeroedPages(1));
      replica.assertServesWhole();
      awaitReplaced(replica);
      assertThat(disk.droppedWrites).hasPositiveValue();
    }
  }

  @Test
  void aPageThatKeepsGoingBadLosesTheReplicaToAnother() throws IOException {
    TestReplica replica = cluster.write(MIB, 3).replicas().get(0);
    LongSupplier wornOut = cluster.growthOf("ReplicasWornOut");
    for (int round = 0; round < 3; round++) {
      assertThat(wornOut.getAsLong()).isZero();
      replica.flipInByte(4096 + round);
      replica.node().direct.sweeper().sweepMedium(replica.stored().id(), SweepPace.UNLIMITED);
    }
    assertThat(wornOut.getAsLong()).isEqualTo(1);
    awaitReplaced(replica);
  }

  private static void awaitReplaced(TestReplica replica) throws IOException {
    TestCluster.eventually().until(() -> !Files.exists(replica.data()));
    assertThat(replica.file().replicas())
        .hasSize(3)
        .allSatisfy(other -> assertThat(other.goodData()).isEqualTo(replica.goodData()));
  }

  private static VolumeWear wearOf(DataNode node) throws IOException {
    return node.direct.wear().snapshot().values().iterator().next();
  }

  private static long bytesFromDevice(java.nio.file.Path io) throws IOException {
    return Files.readAllLines(io).stream()
        .filter(line -> line.startsWith("read_bytes:"))
        .mapToLong(line -> Long.parseLong(line.split(" ")[1]))
        .sum();
  }
}
