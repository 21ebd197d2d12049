package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.ha.HATestUtil;
import org.apache.hadoop.test.MetricsAsserts;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.blocks.FaultyDisk;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** The scrub that belongs to the cluster. */
class ClusterScrubTest {
  private static final int BLOCKS = 8;
  private static final int BLOCK = 64 << 10;

  @Test
  void goesOnThroughAPauseARestartAndAFailoverFromWhereItWas() throws Exception {
    Configuration conf = QuickSettings.withBlocksOf(BLOCK);
    MiniDFSCluster mini =
        new MiniDFSCluster.Builder(conf)
            .nnTopology(MiniDFSNNTopology.simpleHATopology())
            .numDataNodes(2)
            .storagesPerDatanode(1)
            .build();
    mini.transitionToActive(0);
    Configuration client = new Configuration(conf);
    HATestUtil.setFailoverConfigurations(mini, client);
    try (Site site = new Site(mini, client)) {
      site.awaitReports();
      byte[] bytes = site.write("/file", BLOCKS * BLOCK);
      site.direct("scrub", "--watch").failsWith("no scrub of its own");
      assertThat(site.direct("scrub", "--start", "--rate", "64k").exits(0).out())
          .contains("is running");
      site.direct("scrub", "--start").failsWith("a scrub is running already");
      Site.eventually()
          .until(() -> mini.getDataNodes().stream().allMatch(node -> swept(node) >= 2));
      site.direct("scrub", "--pause").exits(0);
      Site.eventually()
          .until(
              () -> site.status().findValuesAsText("scrubbing").equals(List.of("false", "false")));
      assertThat(site.direct("scrub", "--watch").exits(1).out()).startsWith("Paused after");

      List<Path> behind = site.replicas("/file", 0, 0).subList(0, 1);
      List<Path> ahead = site.replicas("/file", BLOCKS - 1, 0).subList(0, 1);
      Site.damage(Fault.zeroedPages(1), behind);
      Site.damage(Fault.zeroedPages(1), ahead);
      mini.restartDataNodes(true);
      mini.shutdownNameNode(0);
      mini.restartNameNode(1, false);
      mini.transitionToActive(1);
      Site.eventually()
          .ignoreExceptions()
          .until(() -> site.direct("status").out().contains("scrub: paused at"));
      site.awaitReports();
      Site.eventually()
          .ignoreExceptions()
          .until(
              () ->
                  site.blocks("/file").stream()
                      .allMatch(block -> block.getLocations().length == 2));
      assertThat(site.counter("ReplicasSwept")).isZero();

      site.direct("scrub", "--resume", "--rate", "1g").exits(0);
      JsonNode summary = site.direct("scrub", "--watch", "--json").exits(0).json();

      assertThat(summary.get("replicasWhole").asInt()).isEqualTo(2 * BLOCKS);
      assertThat(summary.get("bytesDone").asInt())
          .isEqualTo(2 * BLOCKS * BLOCK)
          .isEqualTo(summary.get("bytesTotal").asInt());
      assertThat(ahead.get(0))
          .hasBinaryContent(Arrays.copyOfRange(bytes, (BLOCKS - 1) * BLOCK, BLOCKS * BLOCK));
      assertThat(Files.readAllBytes(behind.get(0)))
          .as("what was done is not done again")
          .isNotEqualTo(Arrays.copyOf(bytes, BLOCK));
      assertThat(site.status().at("/verification/unverifiedBytes").asLong()).isZero();
    }
  }

  @Test
  void oneSettingRunsItAgainAndAgain() throws Exception {
    Configuration conf = QuickSettings.withBlocksOf(BLOCK);
    conf.set("dfs.direct.scrub.interval", "1s");
    try (Site site = Site.start(conf, 1)) {
      byte[] bytes = site.write("/file", BLOCK);
      Path replica = site.replicas("/file", 0, 0).get(0);

      for (long bit : new long[] {5, 70_000}) {
        Site.damage(Fault.bits(bit), List.of(replica));
        Site.eventually().untilAsserted(() -> assertThat(replica).hasBinaryContent(bytes));
      }
      site.direct("scrub", "/file").exits(0);
    }
  }

  @Test
  void aDiskThatHangsAndADeadDataNodeAreNamedAndHoldUpNoOther() throws Exception {
    Configuration conf = QuickSettings.withBlocksOf(BLOCK);
    conf.set("dfs.direct.scrub.stall-timeout", "3s");
    conf.set("dfs.direct.peer.timeout", "300ms");
    try (Site site = Site.start(conf, 3)) {
      site.awaitReports();
      site.write("/file", 2 * BLOCK, 3);
      DataNode dead = site.mini().getDataNodes().get(2);
      site.mini().stopDataNode(2);
      site.mini().setDataNodeDead(dead.getDatanodeId());
      Path hung = site.replicas("/file", 0, 0).get(0);
      try (FaultyDisk disk = new FaultyDisk(site.mini().getDataNodes().get(0))) {
        disk.holdUpReadsOf(hung.toFile());
        site.direct("scrub", "--start", "--no-compare").exits(0);

        for (AdminRun run :
            List.of(site.direct("scrub", "--no-compare"), site.direct("scrub", "--watch"))) {
          assertThat(run.exits(1).out())
              .contains(
                  Site.volumeOf(hung) + ": the disk hangs",
                  dead.getXferPort() + ": it is dead",
                  "3 replicas whole");
        }
        assertThat(site.direct("status").exits(1).out()).contains("where the scrub hangs");
      }
      Site.eventually()
          .until(() -> site.direct("scrub", "--watch").out().contains("4 replicas whole"));
    }
  }

  private static long swept(DataNode node) {
    return MetricsAsserts.getLongCounter(
        "ReplicasSwept", MetricsAsserts.getMetrics(node.direct.metrics()));
  }
}
