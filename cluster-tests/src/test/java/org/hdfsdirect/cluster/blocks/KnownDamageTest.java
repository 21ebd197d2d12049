package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.reflect.Method;
import java.net.Socket;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.net.StandardSocketFactory;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage that a DataNode has seen ends healed or reported, whatever happens in between. */
class KnownDamageTest {
  private static final int MIB = TestCluster.MIB;
  private static final int LENGTH = 3 * MIB + 333;
  private static final byte[] MORE = TestCluster.randomBytes(1000);
  private static final String DEADLINE = "dfs.direct.report-deadline=6s";

  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(
            3, DEADLINE, "dfs.datanode.scan.period.hours=504", "dfs.direct.heal.max-per-page=1");
    cluster.awaitCheckIns();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"block file cut", "two zeroed pages"})
  void aReplicaIsWholeBeforeItIsAppendedTo(String damage) throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica replica = file.replicas().get(0);
    if (damage.equals("block file cut")) {
      replica.damageData(Fault.truncation(MIB));
    } else {
      replica.damageData(Fault.zeroedPages(5, 500));
      assertThat(replica.read(5 * 4096, 100)).isEqualTo(file.slice(5 * 4096, 100));
    }

    try (FSDataOutputStream out = openForAppend(file)) {
      assertThat(Arrays.mismatch(replica.read(0, LENGTH, false), file.bytes())).isEqualTo(-1);
    }
    file.with(MORE).awaitWholeReplicas(2);
  }

  @Test
  void damageInOneReplicaGetsTheOthersSwept() throws IOException {
    List<TestReplica> replicas = cluster.write(LENGTH, 3).replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).damageData(Fault.zeroedPages(300 * index));
    }

    assertThat(replicas.get(0).read(0, 100)).isEqualTo(replicas.get(0).file().slice(0, 100));
    replicas.forEach(TestReplica::awaitHealed);
  }

  @Test
  void aReplicaThatIsTooDamagedToCopyEntersTheLedgerBeforeTheNameNodeAnswers() throws Exception {
    TestReplica replica = cluster.write(LENGTH, 2).replicas().get(0);
    replica.damageData(Fault.truncation(MIB));
    Method transfer =
        DataNode.class.getDeclaredMethod(
            "transferBlock",
            ExtendedBlock.class,
            DatanodeInfo[].class,
            StorageType[].class,
            String[].class);
    transfer.setAccessible(true);

    transfer.invoke(
        replica.node(),
        replica.stored().id().toBlock(),
        DatanodeInfo.EMPTY_ARRAY,
        StorageType.EMPTY_ARRAY,
        new String[0]);

    assertThat(replica.node().direct.ledger().has(replica.stored(), ReplicaRecord::isSuspect))
        .isTrue();
    replica.awaitHealed();
  }

  @Test
  void anOrderedDeleteLeavesNoDamageForANewCopyToInherit() throws IOException {
    TestReplica replica = cluster.write(LENGTH, 1).replicas().get(0);
    replica.damageData(Fault.zeroedPages(1));
    replica.assertLost(4096);
    ExtendedBlock block = replica.stored().id().toBlock();
    DataNodeRepair repair = replica.node().direct;

    Block[] refused = {new Block(block.getBlockId(), 0, block.getGenerationStamp() - 1)};
    repair.guards().beforeDelete(block.getBlockPoolId(), refused);
    assertThat(repair.ledger().has(replica.stored(), ReplicaRecord::isSuspect)).isTrue();

    Block[] ordered = {block.getLocalBlock()};
    repair.guards().beforeDelete(block.getBlockPoolId(), ordered);
    replica.node().getFSDataset().invalidate(block.getBlockPoolId(), ordered);
    assertThat(repair.ledger().has(replica.stored(), ReplicaRecord::isSuspect)).isFalse();
  }

  @Test
  void aCutFileNeverGrowsPastBytesThatAreNotProven() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica cut = file.replicas().get(0);
    cut.damageData(Fault.truncation(MIB));
    file.replicas().get(1).damageData(Fault.zeroedPages(300));

    assertThat(cut.read(2 * MIB, 5000)).isEqualTo(file.slice(2 * MIB, 5000));
    TestCluster.eventually().until(() -> file.markedReplicas() == 2);
    assertThat(cut.data()).hasBinaryContent(file.slice(0, 300 * 4096));
    file.fs().delete(file.path(), false);
  }

  @Test
  void aSweepThatFailsWhileTheOnlyPeerIsDownIsTriedAgain() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica replica = file.replicas().get(0);
    replica.flipInByte(5);
    replica.damageData(Fault.zeroedPages(400));
    long lost = replica.counter("SectorsBeyondRepair");

    cluster.restart(
        file.replicas().get(1).node(),
        () -> {
          assertThat(replica.read(0, 100)).isEqualTo(file.slice(0, 100));
          TestCluster.eventually().until(() -> replica.counter("SectorsBeyondRepair") > lost);
        });
    file.awaitWholeReplicas(2);
  }

  @Test
  void theScannerHealsOrReportsAReplicaThatIsOpenForAppend() throws IOException {
    TestFile file = cluster.write(LENGTH, 3);
    try (FSDataOutputStream out = openForAppend(file)) {
      TestReplica open = file.replicas().get(0);
      open.damageData(Fault.zeroedPages(9));
      open.scan();
      open.awaitHealed();
      cluster.awaitIdle();

      List<TestReplica> replicas = file.replicas();
      for (TestReplica replica : replicas) {
        replica.damageData(Fault.zeroedPages(10));
      }
      replicas.get(1).scan();
      TestCluster.eventually().until(() -> file.markedReplicas() > 0);
    }
    file.fs().delete(file.path(), false);
  }

  @Test
  void aPeersWordThatThereAreNoChecksumsProvesNoBytes() throws IOException {
    TestFile file = cluster.write(LENGTH, 2, new ChecksumOpt(DataChecksum.Type.NULL, 512));
    TestReplica replica = file.replicas().get(0);
    replica.damageMeta(Fault.truncation(0));
    replica.damageData(Fault.zeroedPages(0, 1, 2));

    assertThatThrownBy(() -> replica.read(0, 100)).hasMessageContaining("beyond repair");
    file.assertReadsWhole();
    file.awaitWholeReplicas(2);
    TestCluster.eventually().until(() -> !Files.exists(replica.data()));
  }

  @Test
  void aSweepFindsThatAReplicaWithoutChecksumsHasLostItsBlockFile() throws IOException {
    TestFile file = cluster.write(LENGTH, 2, new ChecksumOpt(DataChecksum.Type.NULL, 512));
    TestReplica replica = file.replicas().get(0);
    Files.delete(replica.data());

    SweepResult result =
        replica.node().direct.sweeper().sweepMedium(replica.stored().id(), SweepPace.UNLIMITED);

    assertThat(result.outcome()).isEqualTo(SweepResult.Outcome.SKIPPED);
    file.awaitWholeReplicas(2);
  }

  @Test
  void theLastChecksumThatStockKeepsInMemoryMendsTheOneOnDisk() throws IOException {
    TestReplica replica = cluster.write(LENGTH, 1).replicas().get(0);
    replica.damageMeta(Fault.overwrite(replica.goodMeta().length - 4, new byte[] {1, 2, 3, 4}));

    replica.assertServesWhole();
    replica.awaitHealed();
  }

  @Test
  void aBlockFileThatIsGoneComesBackFromThePeers() throws IOException {
    TestFile file = cluster.write(LENGTH, 3);
    TestReplica replica = file.replicas().get(0);
    Files.delete(replica.data());

    replica.assertServesWhole();
    file.awaitWholeReplicas(3);
  }

  @Test
  void theNameNodeHearsOfALoneBlockFileThatIsGone() throws IOException {
    TestFile file = cluster.write(LENGTH, 1);
    TestReplica replica = file.replicas().get(0);
    Files.delete(replica.data());

    assertThatThrownBy(() -> replica.read(0, 100)).isInstanceOf(IOException.class);
    TestCluster.eventually().until(() -> file.located().getLocations().length == 0);
    file.fs().delete(file.path(), false);
  }

  @Test
  void truncatingAWornOutReplicaKeepsItsGoodChecksumAndItsMark() throws IOException {
    TestFile file = cluster.write(LENGTH, 1);
    TestReplica replica = file.replicas().get(0);
    for (int round = 0; round < 2; round++) {
      replica.flipInByte(round);
      replica.assertServesWhole();
      replica.awaitHealed();
      cluster.awaitIdle();
    }
    TestCluster.eventually().until(() -> file.markedReplicas() == 1);

    TestFile cut = file.truncate(MIB + 200);
    cut.replicas().get(0).assertServesWhole();
    assertThat(cut.replicas().get(0).goodData()).isEqualTo(cut.bytes());
    TestCluster.eventually().until(() -> cut.markedReplicas() == 1);
    file.fs().delete(file.path(), false);
  }

  @Test
  void aFileWhoseReplicasAreAllReportedWhileItIsOpenStillCloses() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    for (TestReplica replica : file.replicas()) {
      replica.damageData(Fault.zeroedPages(5));
    }
    file.replicas().forEach(replica -> replica.assertLost(5 * 4096));
    try (FSDataOutputStream out = openForAppend(file)) {
      TestCluster.eventually().until(() -> file.markedReplicas() == 2);
    }

    assertThat(file.fs().isFileClosed(file.path())).isTrue();
    assertThat(file.read(LENGTH, MORE.length)).isEqualTo(MORE);
    file.fs().delete(file.path(), false);
  }

  @Test
  void theDataNodeRemembersAcrossItsOwnRestart() throws IOException {
    TestFile file = cluster.write(LENGTH, 2);
    TestReplica replica = file.replicas().get(0);
    replica.flipInByte(5);
    replica.damageData(Fault.zeroedPages(400));
    DataNodeProperties peer = cluster.stop(file.replicas().get(1).node());

    assertThat(replica.read(0, 100)).isEqualTo(file.slice(0, 100));
    cluster.restart(replica.node(), replica::forgetCleanShutdown);
    cluster.start(peer);
    file.awaitWholeReplicas(2);
  }

  @Test
  void aReportGoesOutWhenNoCallButStocksOwnGetsThrough() throws Exception {
    try (TestCluster lone = new TestCluster(1, DEADLINE)) {
      TestFile file = lone.write(LENGTH, 1);
      TestReplica replica = file.replicas().get(0);
      Block block = replica.stored().id().toBlock().getLocalBlock();
      replica.damageData(Fault.zeroedPages(400));
      // From here on, a new RPC client gets nowhere.
      replica
          .node()
          .getConf()
          .set("hadoop.rpc.socket.factory.class.default", NoSockets.class.getName());

      replica.assertLost(400 * 4096);
      TestCluster.eventually()
          .until(() -> lone.mini.getNamesystem().getBlockManager().numCorruptReplicas(block) == 1);
    }
  }

  @Test
  void everyNewNameNodeIsToldAgainAndStillLeavesSafeMode() throws Exception {
    try (TestCluster ha =
        new TestCluster(
            builder -> builder.numDataNodes(1).nnTopology(MiniDFSNNTopology.simpleHATopology()),
            DEADLINE)) {
      ha.mini.transitionToActive(0);
      TestFile file = ha.write(LENGTH, 1);
      TestReplica replica = file.replicas().get(0);
      replica.flipInByte(5);
      replica.damageData(Fault.zeroedPages(400));
      assertThat(replica.read(0, 100)).isEqualTo(file.slice(0, 100));
      TestCluster.eventually().until(() -> file.markedReplicas(0) == 1);

      ha.mini.transitionToStandby(0);
      ha.mini.transitionToActive(1);
      TestFile afterFailover =
          new TestFile(ha, ha.mini.getFileSystem(1), file.path(), file.bytes());
      TestCluster.eventually().until(() -> afterFailover.markedReplicas(1) == 1);

      ha.mini.restartNameNode(1, false);
      ha.mini.transitionToActive(1);
      TestCluster.eventually().until(() -> !ha.mini.getNamesystem(1).isInSafeMode());
      TestCluster.eventually().ignoreExceptions().until(() -> afterFailover.markedReplicas(1) == 1);
    }
  }

  /** Hadoop makes it by its name. */
  public static final class NoSockets extends StandardSocketFactory {
    @Override
    public Socket createSocket() throws IOException {
      throw new IOException("No new connections");
    }
  }

  private static FSDataOutputStream openForAppend(TestFile file) throws IOException {
    FSDataOutputStream out = file.fs().append(file.path());
    out.write(MORE);
    out.hflush();
    return out;
  }
}
