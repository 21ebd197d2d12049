package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeManager;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;

/**
 * Files whose writer dies with the whole cluster, and what their replicas are found as afterwards.
 */
final class OpenLogs {
  private final TestCluster cluster;
  private final DistributedFileSystem writer;
  private final List<TestCluster.IoAction> harms = new ArrayList<>();
  private final List<TestReplica> touched = new ArrayList<>();

  OpenLogs(TestCluster cluster) throws IOException {
    this.cluster = cluster;
    writer = (DistributedFileSystem) cluster.mini.getNewFileSystemInstance(0);
  }

  /** One log, with each replica as it was after each write. */
  final class Log {
    private final FSDataOutputStream out;
    private TestFile file;

    private Log(TestFile file, FSDataOutputStream out) {
      this.file = file;
      this.out = out;
    }

    TestFile file() {
      return file;
    }

    List<TestReplica> sync(int length) throws IOException {
      write(length);
      out.hsync();
      return replicas();
    }

    List<TestReplica> flush(int length) throws IOException {
      write(length);
      out.hflush();
      return replicas();
    }

    List<TestReplica> replicas() throws IOException {
      List<TestReplica> replicas = file.replicas();
      touched.addAll(replicas);
      return replicas;
    }

    private void write(int length) throws IOException {
      byte[] more = TestCluster.randomBytes(length);
      out.write(more);
      file = file.with(more);
    }
  }

  Log create(String name, int replication) throws IOException {
    Path path = new Path("/" + name);
    return new Log(
        new TestFile(cluster, cluster.fs(), path, new byte[0]),
        writer.create(path, (short) replication));
  }

  Log reopen(TestFile file) throws IOException {
    return new Log(file, writer.append(file.path()));
  }

  void whileDown(TestCluster.IoAction harm) {
    harms.add(harm);
  }

  /** Returns the DataNodes, all stopped, in their order. The NameNode has restarted. */
  List<DataNodeProperties> cutThePower() throws IOException {
    writer.getClient().closeAllFilesBeingWritten(true);
    writer.close();
    List<DataNodeProperties> stopped =
        cluster.mini.getDataNodes().stream().map(cluster::stop).toList();
    for (TestCluster.IoAction harm : harms) {
      harm.run();
    }
    for (TestReplica replica : touched) {
      replica.forgetCleanShutdown();
    }
    cluster.restartNameNode();
    return stopped;
  }

  /** Puts both files back to what they held when this snapshot was taken. */
  static void rewind(TestReplica earlier) throws IOException {
    assertThat(earlier.isWholeOnDisk()).isFalse();
    Files.write(earlier.data(), earlier.goodData());
    Files.write(earlier.meta(), earlier.goodMeta());
  }

  /** The NameNode picks the holder that it has heard from last. */
  static void recover(TestFile log, DataNode leader) throws IOException {
    List<DataNode> others = new ArrayList<>(log.cluster().mini.getDataNodes());
    others.remove(leader);
    DatanodeManager nodes =
        log.cluster().mini.getNamesystem().getBlockManager().getDatanodeManager();
    ToLongFunction<DataNode> heard =
        node -> nodes.getDatanode(node.getDatanodeUuid()).getLastUpdateMonotonic();
    others.forEach(node -> DataNodeTestUtils.setHeartbeatsDisabledForTests(node, true));
    try {
      // Twice, since a heartbeat of another may have been on its way.
      for (int beat = 0; beat < 2; beat++) {
        long latest =
            Stream.concat(others.stream(), Stream.of(leader)).mapToLong(heard).max().orElseThrow();
        TestCluster.eventually()
            .until(
                () -> {
                  DataNodeTestUtils.triggerHeartbeat(leader);
                  return heard.applyAsLong(leader) > latest;
                });
      }
      log.fs().recoverLease(log.path());
    } finally {
      others.forEach(node -> DataNodeTestUtils.setHeartbeatsDisabledForTests(node, false));
    }
    DataNodeTestUtils.triggerHeartbeat(leader);
    TestCluster.eventually().until(() -> log.fs().isFileClosed(log.path()));
  }

  /** The running DataNode that held a replica before the restart. */
  static DataNode holderOf(TestReplica replica) {
    return replica.file().cluster().mini.getDataNodes().stream()
        .filter(node -> node.getDatanodeUuid().equals(replica.node().getDatanodeUuid()))
        .findFirst()
        .orElseThrow();
  }
}
