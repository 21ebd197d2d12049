package org.hdfsdirect.faults.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalClusterTest {
  private static final org.apache.hadoop.fs.Path FILE = new org.apache.hadoop.fs.Path("/file");

  @TempDir Path directory;

  @Test
  void keepsAFileThroughAKillASwapOfJarsAndAFailover() throws IOException {
    ClusterBuilder plan =
        LocalCluster.in(directory.resolve("a cluster"))
            .highlyAvailable()
            .dataNodes(1)
            .jar(Role.DATA_NODE, Jar.STOCK);
    try (LocalCluster cluster = plan.start()) {
      DFSTestUtil.writeFile(cluster.fileSystem(), FILE, "kept");
      Daemon dataNode = cluster.dataNode(0);
      assertThat(classPath(dataNode)).doesNotContain("-direct.jar", "/tools/");
      await().until(() -> dataNode.jmx().number("DataNodeActivity*", "BlocksWritten") == 1);
      assertThatThrownBy(() -> dataNode.jmx().number("DataNodeActivity*", "Misspelt"))
          .hasMessageContaining("no number Misspelt");
      assertThatThrownBy(plan::start).hasMessageContaining("already running");

      dataNode.kill();
      assertThatThrownBy(() -> dataNode.start(Jar.DIRECT, "-nonsense"))
          .hasMessageContaining("datanode0 did not start");
      dataNode.start(Jar.DIRECT);
      assertThat(classPath(dataNode)).contains("-direct.jar").doesNotContain("/stock/");

      cluster.nameNode(0).stop();
      cluster.makeActive(1);
      assertThat(DFSTestUtil.readFile(cluster.fileSystem(), FILE)).isEqualTo("kept");

      LocalCluster.attach(cluster.directory()).stop();
      assertThat(cluster.daemons()).hasSize(6).noneMatch(Daemon::isRunning);
    }
  }

  @Test
  void refusesADirectoryThatHoldsSomethingElse() throws IOException {
    Path precious = Files.createFile(directory.resolve("precious"));

    assertThatThrownBy(() -> LocalCluster.in(directory).start())
        .hasMessageContaining("neither empty nor a local cluster");
    assertThat(directory.toFile().list()).containsExactly("precious");
    assertThat(LocalCluster.owns(precious)).isFalse();
  }

  @Test
  void recordsItsShapeAndRefusesAnother() throws IOException {
    new Topology(true, 4, 12_000).write(directory);

    assertThat(directory.resolve("direct-cluster.properties"))
        .hasContent("version=1\nha=true\ndataNodes=4\nfirstPort=12000\n");
    assertThat(LocalCluster.attach(directory).dataNode(3).webAddress())
        .hasToString("http://127.0.0.1:12025");
    assertThatThrownBy(() -> LocalCluster.in(directory).start())
        .hasMessageContaining("another shape: 4 DataNodes, with HA");
  }

  private static String classPath(Daemon daemon) throws IOException {
    return daemon.jmx().bean("java.lang:type=Runtime").path("ClassPath").asText();
  }
}
