package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNodeAdapter;
import org.apache.hadoop.test.Whitebox;
import org.hdfsdirect.cluster.QuickSettings;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** DataNodes that say nothing: by a fault, for maintenance, or because they were replaced. */
@TestMethodOrder(MethodOrderer.MethodName.class)
class AbsentDataNodeTest {
  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 3);
    site.awaitReports();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void oneThatIsDownIsNoAlarmInMaintenanceOrOnceItIsReplaced() throws Exception {
    DataNode node = site.mini().getDataNodes().get(0);
    DatanodeDescriptor known =
        NameNodeAdapter.getDatanode(site.mini().getNamesystem(), node.getDatanodeId());
    site.mini().stopDataNode(0);
    site.mini().setDataNodeDead(known);
    assertThat(site.direct("status").exits(1).out()).contains("cannot be reached");

    known.setMaintenanceExpireTimeInMS(Long.MAX_VALUE);
    known.setInMaintenance();
    assertQuiet();
    assertThat(site.direct("status").out()).contains("in maintenance");

    known.stopMaintenance();
    site.direct("status").exits(1);
    // As -refreshNodes does for a node that has left the include file.
    known.setDisallowed(true);
    site.direct("status").exits(0);
    known.setDisallowed(false);
    // As when its successor has the same name and port, at a new address.
    Whitebox.setInternalState(known, "xferPort", site.mini().getDataNodes().get(0).getXferPort());
    assertQuiet();
  }

  private static void assertQuiet() throws IOException {
    site.direct("status").exits(0);
    site.direct("scrub").exits(0);
    site.direct("scrub", "--start").exits(0);
    site.direct("scrub", "--watch").exits(0);
  }

  @Test
  void oneThatSendsHeartbeatsButNoReportsIsNamedAndCounted() throws Exception {
    DataNode node = site.mini().getDataNodes().get(0);
    assertThat(site.gauge("SilentDataNodes")).isZero();
    ((Closeable) Whitebox.getInternalState(node, "directAgent")).close();
    Object reports = Whitebox.getInternalState(site.mini().getNameNode().directStatus, "reports");

    for (String times : List.of("registeredNanos", "reportedNanos")) {
      @SuppressWarnings("unchecked")
      Map<String, Long> nanos = (Map<String, Long>) Whitebox.getInternalState(reports, times);
      nanos.merge(node.getDatanodeUuid(), -Duration.ofHours(1).toNanos(), Long::sum);
    }

    assertThat(site.direct("status").exits(1).out())
        .containsPattern(":" + node.getXferPort() + ", from which no report has come")
        .containsPattern(":" + node.getXferPort() + " +silent .* its report of 2");
    Site.eventually().until(() -> site.gauge("SilentDataNodes") == 1);
  }
}
