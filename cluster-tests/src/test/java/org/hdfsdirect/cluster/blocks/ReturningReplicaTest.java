package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Replicas that stock would discard, and that pass their own checksums. */
class ReturningReplicaTest {
  private static final int MIB = TestCluster.MIB;
  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster = new TestCluster(6);
    cluster.awaitCheckIns();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  /** As after a NameNode was restored from an old image, and gave out the id and stamp again. */
  @ParameterizedTest
  @ValueSource(ints = {MIB, 3 * MIB})
  void anotherFilesReplicasUnderTheSameIdDoNotComeBack(int oldLength) throws IOException {
    TestReplica old = cluster.write(oldLength, 1).replicas().get(0);
    TestFile file = cluster.write(2 * MIB, 2);
    List<TestReplica> right = file.replicas();
    List<Path> planted = new ArrayList<>();
    long cleared = cluster.nameNodeCounter("MarksCleared");

    for (DataNode node : strangersTo(right).subList(0, 2)) {
      Path data = placeOn(node, right.get(0));
      cluster.restart(node, () -> plant(old, data, right.get(0)));
      planted.add(data);
    }
    cluster.awaitBlockReports();

    TestCluster.eventually()
        .until(
            () ->
                planted.stream().noneMatch(Files::exists)
                    || cluster.nameNodeCounter("MarksCleared") > cleared);
    assertThat(cluster.nameNodeCounter("MarksCleared")).isEqualTo(cleared);
    assertThat(right).allMatch(replica -> replica.data().toFile().length() == 2 * MIB);
    file.awaitWholeReplicas(2);
  }

  @Test
  void bytesThatPassTheirChecksumsAreNotCutToFitTheNameNodesLength() throws IOException {
    TestReplica longer = cluster.write(3 * MIB, 1).replicas().get(0);
    TestFile file = cluster.write(2 * MIB, 1);
    TestReplica only = file.replicas().get(0);

    cluster.restart(only.node(), () -> plant(longer, only.data(), only));

    TestCluster.eventually()
        .until(() -> TestCluster.counter(OpenLogs.holderOf(only), "ReplicasSwept") > 0);
    assertThat(only.data()).hasBinaryContent(longer.goodData());
    assertThat(file.located().isCorrupt()).isTrue();
    file.fs().delete(file.path(), false);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anInternalBlockWithAnotherIndexsFilesIsRebuilt(boolean restarts) throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 4 * MIB);
    List<TestReplica> blocks = file.replicas();
    TestReplica first = blocks.get(0);
    assertThat(blocks.get(2).goodData().length).isLessThan(first.goodData().length);

    if (restarts) {
      cluster.restart(first.node(), () -> plant(blocks.get(2), first.data(), first));
    } else {
      plant(blocks.get(2), first.data(), first);
      first.node().direct.sweeper().sweepMedium(first.stored().id(), SweepPace.UNLIMITED);
    }

    TestCluster.eventually()
        .ignoreExceptions()
        .untilAsserted(
            () ->
                assertThat(file.replicas())
                    .filteredOn(
                        block -> block.stored().id().blockId() == first.stored().id().blockId())
                    .map(block -> Arrays.equals(block.goodData(), first.goodData()))
                    .containsExactly(true));
    file.assertReadsWhole();
  }

  @Test
  void aMarkedReplicaDoesNotVouchForItselfAgainstALiveOneThatLostItsChecksums() throws IOException {
    TestReplica old = cluster.write(MIB, 1).replicas().get(0);
    TestFile file = cluster.write(2 * MIB, 1);
    TestReplica right = file.replicas().get(0);
    DataNode stranger = strangersTo(List.of(right)).get(0);
    Path data = placeOn(stranger, right);
    right.damageMeta(Fault.overwrite(7, new byte[4096]));
    long lost = right.counter("SectorsBeyondRepair");
    long healed = right.counter("SectorsHealed");

    cluster.restart(stranger, () -> plant(old, data, right));

    TestCluster.eventually()
        .until(
            () ->
                right.counter("SectorsBeyondRepair") > lost
                    || right.counter("SectorsHealed") > healed);
    cluster.awaitIdle();
    assertThat(right.data()).hasBinaryContent(file.bytes());
    assertThat(data).exists();
    file.fs().delete(file.path(), false);
  }

  @Test
  void restoringAHeaderDoesNotPutBackChecksumsThatWereHealedMeanwhile() throws Exception {
    List<TestReplica> replicas = cluster.write(MIB, 2).replicas();
    TestReplica replica = replicas.get(0);
    replica.damageMeta(Fault.overwrite(2, new byte[] {77}));
    replica.flipChecksumBit(5, 0);
    long damaged = replica.counter("SectorsDamaged");
    FutureTask<byte[]> read = new FutureTask<>(() -> replica.read(0, 4096));

    try (FaultyDisk peer = new FaultyDisk(replicas.get(1).node())) {
      peer.holdUpReadsOf(replicas.get(1).stored().metaFile());
      new Thread(read).start();
      TestCluster.eventually().until(() -> peer.waiting.get() > 0);
      replica.flipChecksumBit(5, 0);
    }

    assertThat(read.get()).isEqualTo(replica.file().slice(0, 4096));
    assertThat(replica.isWholeOnDisk()).isTrue();
    assertThat(replica.counter("SectorsDamaged")).isEqualTo(damaged);
  }

  private static List<DataNode> strangersTo(List<TestReplica> replicas) {
    return cluster.mini.getDataNodes().stream()
        .filter(node -> replicas.stream().noneMatch(replica -> replica.node() == node))
        .toList();
  }

  /** Where another DataNode would keep that replica's block file. */
  private static Path placeOn(DataNode node, TestReplica replica) throws IOException {
    Path volume = Path.of(node.direct.replicas().volumes().get(0).getBaseURI());
    return volume.resolve(
        Path.of(replica.stored().volume().getBaseURI()).relativize(replica.data()));
  }

  private static void plant(TestReplica contents, Path data, TestReplica namesake)
      throws IOException {
    Files.createDirectories(data.getParent());
    Files.write(data, contents.goodData());
    Files.write(data.resolveSibling(namesake.meta().getFileName()), contents.goodMeta());
    Files.deleteIfExists(Path.of(data.toString().replaceFirst("finalized/.*", "replicas")));
  }
}
