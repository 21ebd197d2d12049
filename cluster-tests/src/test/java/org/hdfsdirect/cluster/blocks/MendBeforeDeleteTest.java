package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What the NameNode does about a replica that is reported as corrupt. */
class MendBeforeDeleteTest {
  private static final int MIB = TestCluster.MIB;
  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster = new TestCluster(4);
    cluster.awaitCheckIns();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void everyReplicaDamagedInADifferentPlaceAndReported() throws Exception {
    TestFile file = cluster.write(3 * MIB, 3);
    long copies = cluster.replicasCopied();
    long cleared = cluster.nameNodeCounter("MarksCleared");
    List<TestReplica> replicas = damageAndReportEach(file);
    TestCluster.eventually().until(() -> cluster.nameNodeCounter("MarksCleared") == cleared + 3);
    replicas.forEach(TestReplica::awaitHealed);
    assertThat(file.fsck())
        .contains("is HEALTHY")
        .containsPattern("Under-replicated blocks:\\s+0 ");
    assertThat(cluster.replicasCopied()).isEqualTo(copies);
  }

  @Test
  void theFirstMarkToBeClearedDoesNotEndTheWaitForTheOthers() throws IOException {
    TestFile file = cluster.write(MIB, 3);
    TestReplica slow = file.replicas().get(0);
    TestReplica quick = file.replicas().get(1);
    long copies = cluster.replicasCopied();
    long cleared = cluster.nameNodeCounter("MarksCleared");
    slow.damageData(Fault.zeroedPages(3));
    try (FaultyDisk disk = new FaultyDisk(slow.node())) {
      disk.holdUpReadsOf(slow.stored().dataFile());
      slow.report();
      quick.report();
      TestCluster.eventually()
          .until(() -> cluster.nameNodeCounter("MarksCleared") > cleared && disk.waiting.get() > 0);
      await()
          .during(Duration.ofSeconds(3))
          .until(() -> file.markedReplicas() == 1 && cluster.replicasCopied() == copies);
    }
    slow.awaitHealed();
    TestCluster.eventually().until(() -> file.markedReplicas() == 0);
    assertThat(cluster.replicasCopied()).isEqualTo(copies);
  }

  @Test
  void aBlockThatWasCorruptEverywhereBeforeTheJarCameComesBack() throws IOException {
    try (TestCluster upgraded = new TestCluster(3)) {
      restartAll(upgraded, "dfs.direct.enabled=false");
      TestFile file = upgraded.write(3 * MIB, 3);
      List<TestReplica> replicas = damageAndReportEach(file);
      assertThatThrownBy(file::read).isInstanceOf(IOException.class);
      assertThat(file.located().isCorrupt()).isTrue();

      restartAll(upgraded, "dfs.direct.enabled=true");
      replicas.forEach(TestReplica::awaitHealed);
      TestCluster.eventually().until(() -> file.markedReplicas() == 0);
      file.assertReadsWhole();
    }
  }

  @Test
  void aReplicaThatTakesTooLongIsReplacedAsOnStock() throws IOException {
    try (TestCluster impatient = new TestCluster(4, "dfs.direct.namenode.mend-timeout=6s")) {
      impatient.awaitCheckIns();
      TestFile file = impatient.write(MIB, 3);
      TestReplica slow = file.replicas().get(0);
      try (FaultyDisk disk = new FaultyDisk(slow.node())) {
        disk.holdUpReadsOf(slow.stored().dataFile());
        slow.report();
        TestCluster.eventually()
            .until(() -> file.markedReplicas() == 0 && file.located().getLocations().length == 3);
        assertThat(disk.waiting).hasPositiveValue();
        assertThat(impatient.nameNodeCounter("MendsAbandoned")).isEqualTo(1);
      }
      TestCluster.eventually().until(() -> !Files.exists(slow.data()));
    }
  }

  /** Stock would delete the marked replica at once, as the other is unreported and enough. */
  @Test
  void aMarkedReplicaIsKeptUntilItHasGivenTheSectorsThatOnlyItHas() throws IOException {
    TestFile file = cluster.write(MIB, 2);
    TestReplica marked = file.replicas().get(0);
    TestReplica unreported = file.replicas().get(1);
    marked.damageData(Fault.zeroedPages(1));
    unreported.damageData(Fault.zeroedPages(200));
    long heldBack = cluster.nameNodeCounter("DeletionsHeldBack");
    try (FaultyDisk disk = new FaultyDisk(marked.node())) {
      disk.dropWritesTo(marked.stored().dataFile());
      marked.report();
      file.fs().setReplication(file.path(), (short) 1);
      TestCluster.eventually().until(() -> !Files.exists(marked.data()));
    }
    assertThat(cluster.nameNodeCounter("DeletionsHeldBack")).isGreaterThan(heldBack);
    assertThat(unreported.isWholeOnDisk()).isTrue();
  }

  @Test
  void aMarkedReplicaIsKeptForGoodWhileNoOtherIsWhole() throws IOException {
    TestFile file = cluster.write(MIB, 2);
    List<TestReplica> replicas = file.replicas();
    for (TestReplica replica : replicas) {
      replica.damageData(Fault.zeroedPages(7));
    }
    long witnessSweeps = replicas.get(1).counter("ReplicasSwept");
    long heldBack = cluster.nameNodeCounter("DeletionsHeldBack");
    replicas.get(0).report();
    file.fs().setReplication(file.path(), (short) 1);
    TestCluster.eventually()
        .until(
            () ->
                cluster.nameNodeCounter("DeletionsHeldBack") > heldBack
                    && replicas.get(1).counter("ReplicasSwept") > witnessSweeps);
    await()
        .during(Duration.ofSeconds(3))
        .until(() -> file.markedReplicas() == 1 && file.replicas().size() == 2);
    file.fs().delete(file.path(), false);
  }

  @Test
  void marksAreClearedInEveryNamespaceAndAcrossAFailover() throws IOException {
    try (TestCluster federated =
        new TestCluster(
            builder ->
                builder
                    .numDataNodes(3)
                    .nnTopology(MiniDFSNNTopology.simpleHAFederatedTopology(2)))) {
      for (int active : new int[] {0, 2}) {
        federated.mini.transitionToActive(active);
      }
      federated.awaitCheckIns();
      TestFile elsewhere =
          federated.write(federated.mini.getFileSystem(2), new Path("/other"), MIB, 3, null);
      damageAndReportEach(elsewhere).forEach(TestReplica::awaitHealed);
      TestCluster.eventually().until(() -> elsewhere.markedReplicas(2) == 0);

      TestFile file = federated.write(MIB, 3);
      TestReplica replica = file.replicas().get(0);
      TestFile afterFailover =
          new TestFile(federated, federated.mini.getFileSystem(1), file.path(), file.bytes());
      replica.damageData(Fault.zeroedPages(3));
      try (FaultyDisk disk = new FaultyDisk(replica.node())) {
        disk.holdUpReadsOf(replica.stored().dataFile());
        replica.report();
        TestCluster.eventually().until(() -> disk.waiting.get() > 0);
        federated.mini.transitionToStandby(0);
        federated.mini.transitionToActive(1);
        assertThat(afterFailover.markedReplicas(0)).isEqualTo(1);
      }
      replica.awaitHealed();
      TestCluster.eventually().until(() -> afterFailover.markedReplicas(0) == 0);
      damageAndReportEach(afterFailover).forEach(TestReplica::awaitHealed);
      TestCluster.eventually().until(() -> afterFailover.markedReplicas(1) == 0);
    }
  }

  @Test
  void aShortCircuitReaderIsSentToTheDataNodeForDamageAndFindsItHealedLater() throws Exception {
    String user = UserGroupInformation.getCurrentUser().getShortUserName();
    try (TestCluster local =
        new TestCluster(
            2,
            "dfs.client.read.shortcircuit=true",
            "dfs.client.use.legacy.blockreader.local=true",
            "dfs.block.local-path-access.user=" + user)) {
      local.awaitCheckIns();
      TestFile file = local.write(MIB, 2);
      List<TestReplica> replicas = file.replicas();
      DataNode first = local.mini.getDataNode(file.located().getLocations()[0].getIpcPort());
      assertThat(localBytesOfOneRead(file)).isEqualTo(MIB);

      TestReplica damaged =
          replicas.stream().filter(replica -> replica.node() == first).findFirst().orElseThrow();
      damaged.damageData(Fault.zeroedPages(3));
      try (FaultyDisk disk = new FaultyDisk(first)) {
        disk.holdUpReadsOf(damaged.stored().dataFile());
        // The client picks a replica at random, and reports the bad one once it has met it.
        TestCluster.eventually()
            .until(() -> localBytesOfOneRead(file) > 0 && file.markedReplicas() == 1);
        TestCluster.eventually().until(() -> disk.waiting.get() > 0);
        assertThatThrownBy(
                () -> first.getBlockLocalPathInfo(damaged.stored().id().toBlock(), new Token<>()))
            .hasMessageContaining("is damaged here");
      }
      damaged.awaitHealed();
      TestCluster.eventually().until(() -> file.markedReplicas() == 0);
      assertThat(first.getBlockLocalPathInfo(damaged.stored().id().toBlock(), new Token<>()))
          .isNotNull();
    }
  }

  private static long localBytesOfOneRead(TestFile file) throws IOException {
    try (HdfsDataInputStream in = (HdfsDataInputStream) file.fs().open(file.path())) {
      assertThat(in.readAllBytes()).isEqualTo(file.bytes());
      return in.getReadStatistics().getTotalShortCircuitBytesRead();
    }
  }

  private static List<TestReplica> damageAndReportEach(TestFile file) throws IOException {
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < replicas.size(); index++) {
      replicas
          .get(index)
          .damageData(
              Fault.zeroedPages(LongStream.iterate(index, page -> page + 20).limit(12).toArray()));
    }
    for (TestReplica replica : replicas) {
      replica.report();
    }
    return replicas;
  }

  private static void restartAll(TestCluster target, String setting) throws IOException {
    for (DataNode node : target.mini.getDataNodes()) {
      target.restart(node, () -> {}, setting);
    }
  }
}
