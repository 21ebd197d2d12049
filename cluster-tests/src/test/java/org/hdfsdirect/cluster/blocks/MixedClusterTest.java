package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.cluster.Role;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.faults.inject.Target;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Our DataNode among daemons that run the real stock jar, each in a process of its own. */
class MixedClusterTest {
  private static final byte[] BYTES = TestCluster.randomBytes(TestCluster.MIB + 9);

  @Test
  void stockPeersAreDonorsAndUnderAStockNameNodeNothingIsGuessed(@TempDir Path directory)
      throws IOException {
    try (LocalCluster cluster =
        LocalCluster.in(directory)
            .dataNodes(2)
            .jar(Role.DATA_NODE, 1, Jar.STOCK)
            .impatientClient()
            .start()) {
      Path[] withPeer = write(cluster, "/peer");
      damage(Fault.zeroedPages(1, 256), withPeer[0]);
      damage(Fault.zeroedPages(100), withPeer[1]);
      assertReadsWhole(cluster, "/peer");
      TestCluster.eventually().until(() -> Arrays.equals(Files.readAllBytes(withPeer[0]), BYTES));
      TestCluster.eventually()
          .until(() -> RepairCounts.of(cluster).sum("SectorsMendedByPeer") == 9);

      cluster.nameNode(0).restart(Jar.STOCK);
      cluster.awaitReady();
      // A DataNode counts as live a moment before it has told of any room.
      TestCluster.eventually()
          .ignoreExceptions()
          .until(
              () ->
                  Arrays.stream(cluster.fileSystem().getDataNodeStats())
                      .allMatch(node -> node.getRemaining() > 0));
      for (String name : List.of("/alone", "/again")) {
        Path[] alone = write(cluster, name);
        long damaged = RepairCounts.of(cluster).sum("SectorsDamaged");
        damage(Fault.bits(5, 800_000), alone[0]);
        // The client picks a replica at random.
        TestCluster.eventually()
            .until(
                () -> {
                  assertReadsWhole(cluster, name);
                  return RepairCounts.of(cluster).sum("SectorsDamaged") > damaged;
                });
      }
      assertThat(RepairCounts.of(cluster).sum("SectorsMendedBySyndrome")).isZero();
      assertThat(Files.readAllLines(cluster.dataNode(0).log()))
          .filteredOn(line -> line.contains("runs stock HDFS"))
          .hasSize(1);
    }
  }

  /** Returns the block's file on each DataNode. */
  private static Path[] write(LocalCluster cluster, String name) throws IOException {
    try (OutputStream out =
        cluster.fileSystem().create(new org.apache.hadoop.fs.Path(name), (short) 2)) {
      out.write(BYTES);
    }
    TestCluster.eventually()
        .until(
            () ->
                cluster
                        .fileSystem()
                        .getClient()
                        .getLocatedBlocks(name, 0)
                        .get(0)
                        .getLocations()
                        .length
                    == 2);
    String block =
        cluster.fileSystem().getClient().getLocatedBlocks(name, 0).get(0).getBlock().getBlockName();
    Path[] files = new Path[2];
    for (int index = 0; index < 2; index++) {
      files[index] =
          Target.BLOCKS.under(cluster.dataNode(index).storageDirectory()).stream()
              .filter(file -> file.endsWith(block))
              .findFirst()
              .orElseThrow();
    }
    return files;
  }

  private static void damage(Fault fault, Path file) throws IOException {
    assertThat(new Injector(1).inject(fault, file).hits()).isNotEmpty();
  }

  private static void assertReadsWhole(LocalCluster cluster, String name) throws IOException {
    try (InputStream in = cluster.fileSystem().open(new org.apache.hadoop.fs.Path(name))) {
      assertThat(Arrays.mismatch(in.readAllBytes(), BYTES)).isEqualTo(-1);
    }
  }
}
