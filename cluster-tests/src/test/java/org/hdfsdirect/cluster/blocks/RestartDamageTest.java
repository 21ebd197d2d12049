package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.test.Whitebox;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** A restart shows the NameNode a cut file or a lost stamp, and must never hide it again. */
class RestartDamageTest {
  private static final int MIB = TestCluster.MIB;
  private static final int LENGTH = 3 * MIB + 333;

  @Test
  void theMetaFilesOfDeletedBlocksAreAskedAboutOnce() throws Exception {
    try (TestCluster cluster = new TestCluster(1)) {
      TestReplica kept = cluster.write(10, 1).replicas().get(0);
      cluster.restart(
          kept.node(),
          () -> {
            for (int stray = 1; stray <= 20; stray++) {
              long blockId = kept.stored().id().blockId() + stray;
              Files.copy(kept.meta(), kept.meta().resolveSibling("blk_" + blockId + "_1001.meta"));
            }
            kept.forgetCleanShutdown();
          });

      DataNode node = cluster.mini.getDataNodes().get(0);
      TestCluster.eventually().until(() -> cluster.nameNodeCounter("Lookups") >= 20);
      TestCluster.eventually()
          .atMost(Duration.ofSeconds(20))
          .until(
              () ->
                  ((Collection<?>) Whitebox.getInternalState(node.direct.strays(), "orphans"))
                      .isEmpty());
      assertThat(cluster.nameNodeCounter("Lookups")).isLessThanOrEqualTo(40);
    }
  }

  @Test
  void aCutReplicaCountsOnlyOnceItHasItsBytesBack() throws Exception {
    try (TestCluster cluster = new TestCluster(2, "dfs.namenode.safemode.threshold-pct=0")) {
      TestFile pair = cluster.write(LENGTH, 2);
      TestFile lone = cluster.write(LENGTH, 1);
      TestReplica only = lone.replicas().get(0);
      List<TestReplica> replicas = pair.replicas();
      int first = replicas.get(0).node() == only.node() ? 0 : 1;
      DataNodeProperties peer = cluster.stop(replicas.get(1 - first).node());
      cluster.restart(
          only.node(),
          () -> {
            only.damageData(Fault.truncation(MIB));
            replicas.get(first).damageData(Fault.truncation(MIB));
            only.forgetCleanShutdown();
          });
      TestCluster.eventually().until(() -> cluster.counter("ReplicasSwept") >= 2);

      cluster.restartNameNode();
      assertThat(lone.fsck()).contains("is CORRUPT");
      assertThat(pair.fsck()).contains("is CORRUPT");

      cluster.start(peer);
      pair.awaitWholeReplicas(2);
      assertThat(lone.fsck()).contains("is CORRUPT");
    }
  }

  @Test
  void blocksThatMendInSafeModeCountAsSafe() throws IOException {
    try (TestCluster cluster = new TestCluster(3)) {
      List<TestFile> files = List.of(cluster.write(LENGTH, 3), cluster.write(LENGTH + 1, 3));
      List<List<TestReplica>> replicas = List.of(files.get(0).replicas(), files.get(1).replicas());
      List<DataNodeProperties> stopped = new ArrayList<>();
      replicas.get(0).forEach(replica -> stopped.add(cluster.stop(replica.node())));
      for (List<TestReplica> ofBlock : replicas) {
        ofBlock.get(0).damageData(Fault.truncation(MIB));
        Files.delete(ofBlock.get(1).meta());
        ofBlock.get(0).forgetCleanShutdown();
        ofBlock.get(1).forgetCleanShutdown();
      }
      cluster.restartNameNode();
      cluster.start(stopped.get(0));
      cluster.start(stopped.get(1));
      TestCluster.eventually().until(() -> cluster.nameNodeCounter("MarksCleared") == 4);
      cluster.start(stopped.get(2));

      TestCluster.eventually().until(() -> !cluster.mini.getNamesystem().isInSafeMode());
      files.forEach(file -> file.awaitWholeReplicas(3));
    }
  }

  @Test
  void aReplicaIsNotKeptForWitnessesThatRunStock() throws IOException {
    try (TestCluster cluster = new TestCluster(3)) {
      for (DataNode node : cluster.mini.getDataNodes()) {
        cluster.restart(node, () -> {}, "dfs.direct.enabled=false");
      }
      TestFile file = cluster.write(LENGTH, 3);
      TestReplica replica = restartWithoutMeta(cluster, file);

      replica.awaitHealed();
      file.awaitWholeReplicas(3);
      assertThat(cluster.nameNodeCounter("MarksCleared")).as("mended, and not copied").isZero();
    }
  }

  @Test
  void aStampThatComesBackWhileTheNameNodeDeletesTheReplica() throws IOException {
    try (TestCluster cluster =
        new TestCluster(
            3, "dfs.direct.namenode.mend-timeout=0", "dfs.direct.sweep.bytes-per-second=1m")) {
      cluster.awaitCheckIns();
      TestFile file = cluster.write(LENGTH, 3);
      TestReplica replica = restartWithoutMeta(cluster, file);

      replica.awaitHealed();
      file.awaitWholeReplicas(3);
    }
  }

  @Test
  void replicasThatMissedAnAppendGiveWhatOnlyTheyHaveAndThenGo() throws IOException {
    try (TestCluster cluster =
        new TestCluster(3, "dfs.client.block.write.replace-datanode-on-failure.policy=NEVER")) {
      TestFile file = cluster.write(LENGTH, 3);
      List<TestReplica> old = file.replicas();
      List<DataNodeProperties> away =
          List.of(cluster.stop(old.get(1).node()), cluster.stop(old.get(2).node()));
      TestFile appended = file.append(1000);
      appended.replicas().get(0).damageData(Fault.zeroedPages(100));

      for (DataNodeProperties node : away) {
        cluster.start(node);
      }
      appended.awaitWholeReplicas(3);
      assertThat(cluster.nameNodeCounter("DeletionsHeldBack")).isPositive();
    }
  }

  @Test
  void aStaleReplicaThatIsKeptThroughATruncateStillMakesRoomForACopy() throws IOException {
    try (TestCluster cluster =
        new TestCluster(
            3,
            "dfs.client.block.write.replace-datanode-on-failure.policy=NEVER",
            "dfs.namenode.reconstruction.pending.timeout-sec=2",
            // The stale one is kept for as long as the others' sweeps take.
            "dfs.direct.sweep.bytes-per-second=1m")) {
      TestFile file = cluster.write(3 << 20, 3);
      DataNodeProperties away = cluster.stop(file.replicas().get(2).node());
      TestFile appended = file.append(1000);
      cluster.start(away);
      TestCluster.eventually().until(() -> cluster.nameNodeCounter("DeletionsHeldBack") > 0);

      appended.truncate(5000).awaitWholeReplicas(3);
    }
  }

  @Test
  void aStaleReplicaThatIsKeptIsNotInTheWayOfAnAppend() throws IOException {
    try (TestCluster cluster =
        new TestCluster(
            3, "dfs.client.block.write.replace-datanode-on-failure.min-replication=2")) {
      TestFile file = cluster.write(1000, 3);
      byte[] more = TestCluster.randomBytes(100_000);
      DataNodeProperties away;
      try (FSDataOutputStream out = file.fs().append(file.path())) {
        out.write(more);
        out.hflush();
        away = cluster.stop(file.replicas().get(2).node());
        out.write(more);
      }
      TestFile closed = file.with(more).with(more);
      List<TestReplica> current = closed.replicas();

      // The stale one is kept until one of the others has been swept.
      try (FaultyDisk first = new FaultyDisk(current.get(0).node());
          FaultyDisk second = new FaultyDisk(current.get(1).node());
          DistributedFileSystem strict = withDefaultPipelines(cluster)) {
        first.holdUpSweepsOf(current.get(0).stored().dataFile());
        second.holdUpSweepsOf(current.get(1).stored().dataFile());
        cluster.start(away);
        TestCluster.eventually().until(() -> cluster.nameNodeCounter("DeletionsHeldBack") > 0);

        new TestFile(cluster, strict, file.path(), closed.bytes()).append(1000);
      }

      closed.with(TestCluster.randomBytes(1000)).awaitWholeReplicas(3);
    }
  }

  private static DistributedFileSystem withDefaultPipelines(TestCluster cluster)
      throws IOException {
    Configuration conf = new Configuration(cluster.fs().getConf());
    conf.unset("dfs.client.block.write.replace-datanode-on-failure.min-replication");
    return (DistributedFileSystem) FileSystem.newInstance(cluster.fs().getUri(), conf);
  }

  @Test
  void aLiveWriterKeepsItsLeaseAndItsReadersTheirBytesWhenOneReplicaRestartsCut()
      throws IOException {
    try (TestCluster cluster = new TestCluster(2)) {
      TestFile file = cluster.write(1000, 2);
      byte[] more = TestCluster.randomBytes(100_000);
      try (FSDataOutputStream out = file.fs().append(file.path())) {
        out.write(more);
        out.hflush();
        TestReplica replica = file.replicas().get(0);
        cluster.restart(replica.node(), () -> replica.damageData(Fault.truncation(5000)));
        for (int reader = 0; reader < 10; reader++) {
          file.with(more).assertReadsWhole();
        }
        out.write(more);
      }
      file.with(more).with(more).assertReadsWhole();
    }
  }

  private static TestReplica restartWithoutMeta(TestCluster cluster, TestFile file)
      throws IOException {
    TestReplica replica = file.replicas().get(0);
    cluster.restart(
        replica.node(),
        () -> {
          Files.delete(replica.meta());
          replica.forgetCleanShutdown();
        });
    return replica;
  }
}
