package org.hdfsdirect.cluster.forks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.net.NetUtils;
import org.hdfsdirect.cluster.QuickSettings;
import org.junit.jupiter.api.Test;

class ForkSetupTest {
  @Test
  void everyPortOfAClusterIsClaimedAndWebHdfsStillAnswers() throws IOException {
    try (MiniDFSCluster cluster =
        new MiniDFSCluster.Builder(QuickSettings.withBlocksOf(512)).build()) {
      DataNode node = cluster.getDataNodes().get(0);
      InetSocketAddress web = cluster.getNameNode().getHttpAddress();

      for (int port :
          List.of(
              cluster.getNameNodePort(),
              web.getPort(),
              node.getXferPort(),
              node.getIpcPort(),
              node.getInfoPort(),
              NetUtils.getFreeSocketPort())) {
        assertThatThrownBy(() -> new DatagramSocket(port, InetAddress.getLoopbackAddress()).close())
            .as("a second claim of port %d", port)
            .isInstanceOf(BindException.class);
      }
      URI root = URI.create("webhdfs://127.0.0.1:" + web.getPort());
      try (FileSystem files = FileSystem.newInstance(root, cluster.getConfiguration(0))) {
        assertThat(files.getFileStatus(new Path("/")).isDirectory()).isTrue();
      }
    }
  }
}
