package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.assertj.core.api.Assertions;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A reader of a log whose DataNodes have all restarted gets all of it for good, or is refused. */
class DeadPipelineReadTest {
  private static final int SYNCED = 300_333;
  private static final Map<String, TestFile> FILES = new HashMap<>();
  private static final Map<String, Throwable> WITH_ONE_NODE_BACK = new HashMap<>();
  private static TestCluster cluster;

  @BeforeAll
  static void cutThePower() throws IOException {
    cluster = new TestCluster(3);
    OpenLogs logs = new OpenLogs(cluster);

    OpenLogs.Log appended = logs.reopen(cluster.write(SYNCED, 3));
    TestReplica cut = appended.sync(5000).get(0);
    FILES.put("appended and cut", appended.file());
    logs.whileDown(() -> cut.damageData(Fault.truncation(65_536)));

    OpenLogs.Log flushed = logs.create("flushed tail lost", 3);
    TestReplica beforeFlush = flushed.sync(100_000).get(0);
    flushed.flush(SYNCED - 100_000);
    FILES.put("flushed tail lost", flushed.file());
    logs.whileDown(() -> OpenLogs.rewind(beforeFlush));

    OpenLogs.Log ahead = logs.create("one node ahead", 3);
    ahead
        .sync(SYNCED)
        .subList(1, 3)
        .forEach(replica -> logs.whileDown(() -> OpenLogs.rewind(replica)));
    ahead.flush(5000);
    FILES.put("one node ahead", ahead.file());

    List<DataNodeProperties> stopped = logs.cutThePower();
    cluster.start(stopped.get(0));
    cluster.awaitBlockReports();
    FILES.forEach(
        (name, log) -> WITH_ONE_NODE_BACK.put(name, Assertions.catchThrowable(log::read)));
    cluster.start(stopped.get(1));
    cluster.start(stopped.get(2));
    cluster.awaitBlockReports();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"appended and cut", "flushed tail lost"})
  void theFirstNodeBackDoesNotAnswerAlone(String name) throws IOException {
    assertThat(WITH_ONE_NODE_BACK.get(name)).hasMessageContaining("Cannot obtain block length");

    for (int reader = 0; reader < 5; reader++) {
      FILES.get(name).assertReadsWhole();
    }
  }

  @Test
  void whatAReaderGotOutlastsTheOnlyNodeThatHadIt() throws IOException {
    TestFile log = FILES.get("one node ahead");
    // As a client does that asks that node first.
    long shown = -1;
    for (Iterator<DataNode> nodes = cluster.mini.getDataNodes().iterator(); shown < 0; ) {
      shown = nodes.next().getReplicaVisibleLength(log.located().getBlock());
    }
    assertThat(shown).isEqualTo(log.bytes().length);

    cluster.restart(
        cluster.mini.getDataNodes().get(0),
        () -> OpenLogs.recover(log, cluster.mini.getDataNodes().get(0)));

    log.assertReadsWhole();
    cluster.awaitBlockReports();
  }
}
