package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** What the status remembers, and what it makes of a disk. */
class StatusMemoryTest {
  @Test
  void aLossStaysListedAndCountsOnceThroughRestartsAndDoesNotBlockARetirement() throws Exception {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("dfs.namenode.redundancy.interval.seconds", "1");
    // A NameNode that has only just restarted may order a copy of the lost block, which then fails.
    conf.set("dfs.namenode.reconstruction.pending.timeout-sec", "3");
    conf.set("dfs.direct.report-deadline", "2s");
    conf.set("dfs.direct.namenode.mend-timeout", "1s");
    try (Site site = Site.start(conf, 2)) {
      site.awaitReports();
      site.write("/lost", Site.MIB);
      site.write("/tie", 5000);
      site.write("/sound", 6000);
      Site.damage(Fault.zeroedPages(2), site.replicas("/lost", 0, 0));
      site.forge(site.replicas("/tie", 0, 0).get(0), 0, 512);
      Site.eventually()
          .until(() -> site.status().at("/verification/unverifiedBytes").asLong() > 2 * Site.MIB);
      assertThat(site.direct("status").exits(0).out())
          .containsPattern("but 2.\\d MiB is unverified. To verify it: direct scrub --start")
          .doesNotContain("nothing needs doing");

      site.direct("scrub").exits(2);
      site.mini().restartDataNodes(true);
      site.mini().restartNameNode(true);
      site.awaitReports();

      JsonNode status = site.direct("status", "--json").exits(2).json();
      assertThat(status.at("/losses/files").toString())
          .isEqualTo("[{\"path\":\"/lost\",\"ranges\":[{\"start\":8192,\"end\":12288}]}]");
      assertThat(status.at("/disagreements/0/path").asText()).isEqualTo("/tie");
      assertThat(status.at("/verification/unverifiedBytes").asLong()).isZero();
      Site.eventually().until(() -> site.gauge("LostFiles") == 1);
      site.direct("scrub", "/lost").exits(2);
      assertThat(site.status().at("/sectors/beyondRepair").asInt()).isEqualTo(16);

      retire(site, site.replicas("/lost", 0, 0).get(0));
      Site.eventually()
          .until(
              () ->
                  site.status().get("blocksAwaitingCopies").asInt() == 0
                      && site.replicas("/sound", 0, 0).size() == 2);
      assertThat(site.status().at("/losses/files/0/path").asText()).isEqualTo("/lost");
    }
  }

  @Test
  void aVerdictCountsPagesWhicheverFileTheyAreInAndShowsItsFigure() throws Exception {
    try (Site site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 2)) {
      site.awaitReports();
      site.write("/file", Site.BLOCK);
      List<Path> replicas = site.replicas("/file", 0, 0);
      Site.damage(Fault.garbledPages(3L), List.of(Site.metaOf(replicas.get(0))));
      site.direct("scrub").exits(0);

      assertThat(site.direct("status").exits(1).out())
          .containsPattern("watch .* 1 bad page in 4.\\d MiB: \\S+ a page, limit 4.7e-13")
          .contains("Keep an eye on")
          .doesNotContain("to learn more");

      site.awaitIdle();
      Files.delete(replicas.get(1));
      site.direct("scrub").exits(0);
      assertThat(site.status().findValuesAsText("verdict"))
          .as("a deleted file is no wear")
          .containsOnlyOnce("WATCH")
          .doesNotContain("RETIRE");

      site.awaitIdle();
      Site.damage(
          Fault.garbledPages(LongStream.range(0, 20).map(page -> 9 * page).toArray()),
          replicas.subList(0, 1));
      site.direct("scrub").exits(0);
      assertThat(site.direct("status").exits(1).out()).containsPattern("retire .* 21 bad pages");
      Site.eventually().until(() -> site.gauge("VolumesToRetire") == 1);
    }
  }

  private static void retire(Site site, Path replica) throws Exception {
    DataNode node = site.holderOf(replica);
    String others =
        Stream.of(node.getConf().getTrimmedStrings("dfs.datanode.data.dir"))
            .filter(volume -> !volume.contains(Site.volumeOf(replica).toString()))
            .collect(Collectors.joining(","));
    node.reconfigureProperty("dfs.datanode.data.dir", others);
    assertThat(node.getVolumeReport()).hasSize(1);
    FileUtils.deleteDirectory(Site.volumeOf(replica).toFile());
    site.mini().triggerBlockReports();
  }
}
