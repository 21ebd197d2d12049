package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** Nothing is deleted in favour of a replica that showed damage and has not verified whole. */
class SuspectTest extends SharedCluster {
  private static final int FILES = 8;

  @Test
  void loweringTheReplicationWaitsForTheSweep() throws IOException {
    cluster.awaitCheckIns();
    List<TestReplica> damaged = new ArrayList<>();
    DataNode node = cluster.mini.getDataNodes().get(0);
    while (damaged.size() < FILES) {
      cluster.write(MIB, 2).replicas().stream()
          .filter(replica -> replica.node() == node)
          .forEach(damaged::add);
    }

    try (FaultyDisk disk = new FaultyDisk(node)) {
      for (TestReplica replica : damaged) {
        replica.damageData(Fault.zeroedPages(1, 200));
        disk.holdUpBackgroundReadsOf(replica.stored().dataFile());
        assertThat(replica.read(4096, 100)).isEqualTo(replica.file().slice(4096, 100));
      }
      TestCluster.eventually().until(() -> disk.waiting.get() > 0);
      for (TestReplica replica : damaged) {
        cluster.fs().setReplication(replica.file().path(), (short) 1);
      }

      // Stock has chosen by now, and a heartbeat later the files would be gone.
      await()
          .during(Duration.ofSeconds(3))
          .untilAsserted(
              () -> {
                for (TestReplica replica : damaged) {
                  assertThat(replica.file().replicas()).hasSize(2);
                  assertThat(replica.file().markedReplicas()).isZero();
                }
              });
    }

    damaged.forEach(replica -> replica.file().awaitWholeReplicas(1));
  }

  @Test
  void aMoveOfTheGoodReplicaWaitsTooAndThenEndsAsTheBalancerMeantIt() throws IOException {
    cluster.awaitCheckIns();
    TestFile file = cluster.write(MIB, 2);
    TestReplica suspect = file.replicas().get(0);
    TestReplica good = file.replicas().get(1);
    DataNode target =
        cluster.mini.getDataNodes().stream()
            .filter(node -> node != suspect.node() && node != good.node())
            .findFirst()
            .orElseThrow();
    suspect.damageData(Fault.zeroedPages(1, 200));

    try (FaultyDisk disk = new FaultyDisk(suspect.node())) {
      disk.holdUpBackgroundReadsOf(suspect.stored().dataFile());
      suspect.read(4096, 100);
      TestCluster.eventually().until(() -> disk.waiting.get() > 0);
      DFSTestUtil.replaceBlock(
          good.stored().id().toBlock(),
          infoOf(good.node()),
          infoOf(good.node()),
          infoOf(target),
          StorageType.DISK,
          Status.SUCCESS);

      TestCluster.eventually().until(() -> file.replicas().size() == 3);
      await().during(Duration.ofSeconds(3)).until(good::isWholeOnDisk);
    }

    file.awaitWholeReplicas(2);
    assertThat(file.replicas())
        .map(TestReplica::node)
        .containsExactlyInAnyOrder(suspect.node(), target);
  }

  private static DatanodeInfo infoOf(DataNode node) {
    return new DatanodeInfo.DatanodeInfoBuilder().setNodeID(node.getDatanodeId()).build();
  }
}
