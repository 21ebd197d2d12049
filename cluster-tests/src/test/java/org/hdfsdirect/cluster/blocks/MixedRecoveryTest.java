package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Recoveries in which the first DataNode runs this jar, and the other two have it switched off. */
class MixedRecoveryTest {
  private static final int SYNCED = 300_333;
  private static final Map<String, TestFile> FILES = new HashMap<>();
  private static TestCluster cluster;
  private static DataNode ours;
  private static DataNode stock;

  @BeforeAll
  static void cutThePower() throws IOException {
    // No copy is made, so each replica that is live afterwards took part.
    cluster = new TestCluster(3, "dfs.namenode.redundancy.interval.seconds=1000");
    OpenLogs logs = new OpenLogs(cluster);

    OpenLogs.Log staleMeta = logs.create("stale meta", 3);
    TestReplica atFirstSync = staleMeta.sync(83).get(0);
    staleMeta.sync(SYNCED - 83);
    FILES.put("stale meta", staleMeta.file());
    logs.whileDown(() -> Files.write(atFirstSync.meta(), atFirstSync.goodMeta()));

    for (String name : List.of("one more packet", "one more packet, read")) {
      OpenLogs.Log log = logs.create(name, 3);
      List<TestReplica> synced = log.sync(SYNCED);
      FILES.put(name, log.file());
      log.flush(5000);
      synced.subList(1, 3).forEach(replica -> logs.whileDown(() -> OpenLogs.rewind(replica)));
    }

    OpenLogs.Log cut = logs.create("stock's is cut", 3);
    TestReplica cutReplica = cut.sync(512 * 1024).get(1);
    FILES.put("stock's is cut", cut.file());
    logs.whileDown(() -> cutReplica.damageData(Fault.truncation(65_536)));

    List<DataNodeProperties> stopped = logs.cutThePower();
    ours = cluster.start(stopped.get(0));
    stock = cluster.start(stopped.get(1), "dfs.direct.enabled=false");
    cluster.start(stopped.get(2), "dfs.direct.enabled=false");
    cluster.awaitBlockReports();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void aReplicaThatStockWouldLeaveOutDoesNotLowerAStockLeadersLength() throws IOException {
    TestFile log = FILES.get("stale meta");

    OpenLogs.recover(log, stock);

    log.assertReadsWhole();
  }

  @Test
  void aPacketThatWasNeverSyncedCostsNoReplica() throws IOException {
    TestFile log = FILES.get("one more packet");

    OpenLogs.recover(log, ours);

    assertThat(log.located().getLocations()).hasSize(3);
    log.assertReadsWhole();
  }

  @Test
  void aReaderIsNotGivenWhatStockPeersWouldCut() throws IOException {
    TestFile log = FILES.get("one more packet, read");

    assertThatThrownBy(log::read).hasMessageContaining("Cannot obtain block length");

    OpenLogs.recover(log, stock);
    log.assertReadsWhole();
  }

  @Test
  void aStockReplicaThatLacksSyncedBytesIsLeftOut() throws IOException {
    TestFile log = FILES.get("stock's is cut");

    OpenLogs.recover(log, ours);

    assertThat(log.located().getLocations()).hasSize(2);
    log.assertReadsWhole();
  }
}
