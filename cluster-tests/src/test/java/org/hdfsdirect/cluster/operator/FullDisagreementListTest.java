package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** A volume lists 1,024 disagreements. What does not fit is unknown, and not agreed. */
class FullDisagreementListTest {
  private static final int FILES = 8;
  private static final int BLOCKS_PER_FILE = 128;

  @Test
  void whatFindsNoRoomIsNeitherServedNorForgotten() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(512);
    MiniDFSCluster mini =
        new MiniDFSCluster.Builder(conf).numDataNodes(2).storagesPerDatanode(1).build();
    try (Site site = new Site(mini, mini.getConfiguration(0))) {
      site.awaitReports();
      IntStream.range(0, FILES)
          .parallel()
          .forEach(file -> writeDisputed(site, "/listed/" + file, BLOCKS_PER_FILE));
      writeDisputed(site, "/unlisted", 1);
      byte[] bytes = site.write("/garbled", 512);
      Path forged = site.replicas("/garbled", 0, 0).get(0);
      site.direct("scrub", "--rate", "1g").exits(2);

      site.forge(forged, 0, 512);
      Site.damage(Fault.overwrite(2, new byte[] {77}), List.of(Site.metaOf(forged)));
      site.direct("scrub", "/garbled");
      for (int reader = 0; reader < 20; reader++) {
        try (FileSystem fs = site.fs();
            InputStream in = fs.open(new org.apache.hadoop.fs.Path("/garbled"))) {
          assertThat(in.readAllBytes()).isEqualTo(bytes);
        }
      }

      site.delete("/garbled");
      site.delete("/listed");
      String pool = mini.getNamesystem().getBlockPoolId();
      for (DataNode node : mini.getDataNodes()) {
        Site.eventually().until(() -> node.direct.disagreements().list(pool).isEmpty());
      }
      site.direct("scrub", "--no-compare");
      site.direct("status").exits(1);

      site.direct("scrub").exits(2);
      assertThat(site.status().at("/disagreements/0/path").asText()).isEqualTo("/unlisted");
      site.delete("/unlisted");
      Site.eventually().untilAsserted(() -> site.direct("status").exits(0));
    }
  }

  private static void writeDisputed(Site site, String path, int blocks) {
    try {
      site.write(path, 512 * blocks);
      for (LocatedBlock block : site.blocks(path)) {
        site.forge(site.mini().getBlockFile(0, block.getBlock()).toPath(), 0, 512);
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
