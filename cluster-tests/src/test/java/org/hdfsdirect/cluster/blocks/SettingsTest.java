package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNodeInsides;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Settings that change how a whole cluster behaves. */
class SettingsTest {
  private static final int MIB = TestCluster.MIB;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dfs.encrypt.data.transfer.algorithm=rc4",
        "dfs.encrypt.data.transfer.cipher.suites=AES/CTR/NoPadding"
      })
  void repairWorksWithTokensAndEncryptedTransferOnOneConnection(String cipher) throws IOException {
    try (TestCluster cluster =
        new TestCluster(
            2, "dfs.block.access.token.enable=true", "dfs.encrypt.data.transfer=true", cipher)) {
      List<TestReplica> replicas = cluster.write(MIB + 9, 2).replicas();
      replicas.get(0).damageData(Fault.zeroedPages(0, 50, 100, 150, 256));
      TestCluster.eventually()
          .alias("the writer has hung up")
          .until(() -> DataNodeInsides.connections(replicas.get(1).node()) == 0);
      try (FaultyDisk disk = new FaultyDisk(replicas.get(0).node())) {
        // A sweep beside the read would need a connection of its own.
        disk.holdUpBackgroundReadsOf(replicas.get(0).stored().dataFile());
        replicas.get(0).assertServesWhole();
        assertThat(DataNodeInsides.connections(replicas.get(1).node()))
            .as("connections kept by the donor")
            .isEqualTo(1);
      }
      replicas.get(0).awaitHealed();
      assertThat(cluster.counter("SectorsMendedByPeer")).isEqualTo(4 * 8 + 1);
    }
  }

  @Test
  void oneSwitchRestoresStockBehaviour() throws IOException {
    try (TestCluster cluster = new TestCluster(2, "dfs.direct.enabled=false")) {
      TestReplica replica = cluster.write(MIB, 2).replicas().get(0);
      replica.flipInByte(5);
      replica.assertLost(5);
      assertThat(replica.node().direct).isNull();
      assertThat(cluster.mini.getNamesystem().getBlockManager().direct).isNull();
    }
  }

  @Test
  void readsAreMendedAndHealedWithNoPooledMemoryAndNoRoomToQueue() throws IOException {
    try (TestCluster cluster =
        new TestCluster(2, "dfs.direct.read.buffer-memory=0", "dfs.direct.heal.queue-memory=0")) {
      TestReplica replica = cluster.write(MIB, 2).replicas().get(0);
      replica.damageData(Fault.flips(1e-4));
      replica.assertServesWhole();
      replica.awaitHealed();
      assertThat(cluster.counter("BufferBytes")).isZero();
    }
  }

  @Test
  void lookupsOverTheLimitAreRefusedAndReadsGoOn() throws IOException {
    try (TestCluster cluster =
        new TestCluster(
            1, "dfs.direct.namenode.lookups-per-second=1", "dfs.direct.peer.timeout=2s")) {
      List<TestReplica> replicas = new ArrayList<>();
      for (int file = 0; file < 5; file++) {
        replicas.add(cluster.write(1000, 1).replicas().get(0));
        replicas.get(file).flipInByte(5);
      }
      for (TestReplica replica : replicas) {
        replica.assertServesWhole();
      }
      assertThat(cluster.nameNodeCounter("LookupsRefused")).isPositive();
    }
  }

  @Test
  void aBadValueStopsTheStartAndNamesItsKey() {
    assertThatThrownBy(() -> new TestCluster(1, "dfs.direct.peer.timeout=soon"))
        .hasMessageContaining("dfs.direct.peer.timeout is \"soon\"");
  }

  @Test
  void theCountersAreInJmxAndAtProm() throws Exception {
    try (TestCluster cluster = new TestCluster(1, "hadoop.prometheus.endpoint.enabled=true")) {
      TestReplica replica = cluster.write(1000, 1).replicas().get(0);
      replica.flipInByte(5);
      replica.assertServesWhole();
      String bean =
          "Hadoop:service=DataNode,name=DirectRepair-"
              + replica.node().getDisplayName().replace(':', '-');
      TestCluster.eventually()
          .until(
              () ->
                  ManagementFactory.getPlatformMBeanServer()
                      .getAttribute(
                          new javax.management.ObjectName(bean), "SectorsMendedBySyndrome")
                      .equals(1L));
      DefaultMetricsSystem.instance().publishMetricsNow();
      // The daemons of one JVM share a metrics system, and the first web server gets the sink.
      assertThat(DFSTestUtil.urlGet(new URL(cluster.mini.getHttpUri(0) + "/prom")))
          .containsPattern("direct_repair_sectors_mended_by_syndrome\\{.*} 1");
    }
  }
}
