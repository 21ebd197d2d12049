package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.PeerNetwork;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The decode rung. */
class StripedRepairTest {
  private static final int MIB = TestCluster.MIB;
  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(14, "dfs.datanode.handler.count=1", "dfs.datanode.netty.worker.threads=1");
    cluster.awaitCheckIns();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  static Stream<String> builtInPolicies() {
    return SystemErasureCodingPolicies.getPolicies().stream().map(ErasureCodingPolicy::getName);
  }

  @ParameterizedTest
  @MethodSource("builtInPolicies")
  void aZeroedPageInEveryInternalBlockNoneInTheSameRow(String policy) throws IOException {
    int dataUnits = SystemErasureCodingPolicies.getByName(policy).getNumDataUnits();
    TestFile file = cluster.writeStriped(policy, (dataUnits + 1) * MIB + 1000);
    List<TestReplica> blocks = file.replicas();
    for (int index = 0; index < blocks.size(); index++) {
      blocks.get(index).damageData(Fault.zeroedPages(index));
    }
    // The short last stripe: one whole cell, 1000 bytes of the next, and then nothing.
    blocks.get(0).damageData(Fault.zeroedPages(256 + 200));
    blocks.get(1).flipInByte(MIB + 998, MIB + 999);
    assertMendedByDecoding(file, blocks);
  }

  @Test
  void aDataBlockAndTheFirstParityBlockDamagedInTheSameRowsOfSeveralStripes() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 9 * MIB);
    List<TestReplica> blocks = file.replicas();
    blocks.get(1).damageData(Fault.garbledPages(0, 300, 600));
    blocks.get(3).damageData(Fault.garbledPages(0, 300, 600));
    assertMendedByDecoding(file, blocks);
  }

  @Test
  void theSourcesOfADecodeAreAskedTogether() throws Exception {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 3 * MIB);
    List<TestReplica> blocks = file.replicas();
    BitSet firstSector = BitSet.valueOf(new long[] {1});
    List<TestReplica> sources = blocks.subList(1, 3);
    Function<TestReplica, Question<ChunkCopy>> question =
        block ->
            Question.sectors(
                block.node().getDatanodeId(),
                new ChunkRequest(block.stored().id(), 0, 512, 512, firstSector));
    try (PeerClient peers =
            new PeerClient(
                new PeerNetwork.Sockets(blocks.get(0).node()),
                DaemonClock.system(),
                Duration.ofHours(1),
                new RepairMetrics());
        FaultyDisk first = new FaultyDisk(blocks.get(1).node());
        FaultyDisk second = new FaultyDisk(blocks.get(2).node())) {
      assertThat(peers.gather(sources, question)).as("opens the connections").hasSize(2);
      first.holdUpReadsOf(blocks.get(1).data().toFile());
      second.holdUpReadsOf(blocks.get(2).data().toFile());

      var replies = CompletableFuture.supplyAsync(() -> peers.gather(sources, question));
      TestCluster.eventually().until(() -> first.waiting.get() > 0 && second.waiting.get() > 0);
      first.release();
      second.release();

      assertThat(replies.get().values().stream().map(ChunkCopy::data))
          .containsExactly(file.slice(MIB, 512), file.slice(2 * MIB, 512));
    }
  }

  @Test
  void aFileShorterThanOneCell() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 700);
    List<TestReplica> blocks = file.replicas();
    blocks.get(0).damageData(Fault.zeroedPages(0));
    assertMendedByDecoding(file, blocks);
  }

  @Test
  void anInternalBlocksMetaFileIsRebuilt() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 3 * MIB);
    List<TestReplica> blocks = file.replicas();
    Files.delete(blocks.get(2).meta());
    assertMendedByDecoding(file, blocks);
  }

  @Test
  void aRowWithTooFewGoodSectorsFailsAlone() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 3 * MIB);
    List<TestReplica> blocks = file.replicas();
    for (int index : new int[] {0, 1, 3}) {
      blocks.get(index).damageData(Fault.zeroedPages(100));
    }
    blocks.get(0).assertLost(100 * 4096);
    assertThat(file.read(101 * 4096, 4096)).isEqualTo(file.slice(101 * 4096, 4096));
    file.fs().delete(file.path(), false);
  }

  @Test
  void aReportedInternalBlockMendsItself() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 3 * MIB);
    TestReplica parity = file.replicas().get(4);
    long cleared = cluster.nameNodeCounter("MarksCleared");
    parity.damageData(Fault.zeroedPages(9));
    parity.report();
    TestCluster.eventually().until(() -> cluster.nameNodeCounter("MarksCleared") > cleared);
    assertThat(parity.isWholeOnDisk()).isTrue();
    assertThat(file.located().getLocations()).hasSize(5);
  }

  @Test
  void zerosThatAgreeWithForgedParityProveNothing() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 100_000);
    List<TestReplica> blocks = file.replicas();
    blocks.get(1).forge(0, new byte[100_000]);
    blocks.get(0).damageData(Fault.zeroedPages(3));

    blocks.get(0).assertServesWhole();
    blocks.get(0).awaitHealed();
  }

  @Test
  void zerosFromEverySetOfSourcesDoNotOutrankTheStoredChecksums() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 100_000);
    List<TestReplica> blocks = file.replicas();
    blocks.get(1).forge(0, new byte[100_000]);
    blocks.get(2).forge(0, new byte[100_000]);
    blocks.get(0).damageData(Fault.zeroedPages(3));

    blocks.get(0).assertLost(3 * 4096);
    cluster.awaitIdle();
    assertThat(blocks.get(0).meta()).hasBinaryContent(blocks.get(0).goodMeta());
    file.fs().delete(file.path(), false);
  }

  @Test
  void forgedParityIsPassedOverAndReported() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 3 * MIB);
    List<TestReplica> blocks = file.replicas();
    TestReplica parity = blocks.get(3);
    parity.forge(0, TestCluster.randomBytes(65_536));
    byte[] forged = Files.readAllBytes(parity.data());
    blocks.get(1).damageData(Fault.garbledPages(2));

    file.assertReadsWhole();
    blocks.get(1).awaitHealed();
    TestCluster.eventually()
        .until(() -> blocks.get(1).node().direct.disagreements().has(blocks.get(1).stored()));
    cluster.awaitIdle();
    assertThat(parity.data()).hasBinaryContent(forged);
    assertThat(file.markedReplicas()).isZero();
    file.fs().delete(file.path(), false);
  }

  @Test
  void zerosWhoseChecksumsAreGoneAreProvenByTwoSetsOfSources() throws IOException {
    TestFile file = cluster.writeStriped("RS-3-2-1024k", 100_000);
    for (TestReplica block : file.replicas()) {
      block.forge(4096, new byte[4096]);
    }
    TestReplica data = file.replicas().get(0);
    Files.delete(data.meta());

    data.assertServesWhole();
    data.awaitHealed();
  }

  private static void assertMendedByDecoding(TestFile file, List<TestReplica> blocks)
      throws IOException {
    LongSupplier decoded = cluster.growthOf("SectorsMendedByDecode");
    file.assertReadsWhole();
    assertThat(decoded.getAsLong()).isPositive();
    // Nobody reads parity, and a decode stops at the first blocks that suffice.
    for (TestReplica block : blocks) {
      block.assertServesWhole();
    }
    blocks.forEach(TestReplica::awaitHealed);
    assertThat(file.markedReplicas()).isZero();
  }
}
