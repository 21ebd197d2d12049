package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.tools.DFSck;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.hdfs.datanode.replica.DatasetReplicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/** A file of one block, or one block group, whose right bytes are known. */
record TestFile(TestCluster cluster, DistributedFileSystem fs, Path path, byte[] bytes) {
  LocatedBlock located() throws IOException {
    return fs.getClient().getLocatedBlocks(path.toString(), 0).get(0);
  }

  /** From the DataNodes themselves, so marked replicas too. Striped ones are in index order. */
  List<TestReplica> replicas() throws IOException {
    LocatedBlock located = located();
    List<TestReplica> replicas = new ArrayList<>();
    for (int index = 0; index < (located.isStriped() ? 16 : 1); index++) {
      ExtendedBlockId id =
          new ExtendedBlockId(
              located.getBlock().getBlockId() + index, located.getBlock().getBlockPoolId());
      for (DataNode node : cluster.mini.getDataNodes()) {
        Optional<StoredReplica> stored = new DatasetReplicas(node).find(id);
        if (stored.isPresent()) {
          replicas.add(TestReplica.of(this, node, stored.get()));
        }
      }
    }
    return replicas;
  }

  byte[] read() throws IOException {
    try (InputStream in = fs.open(path)) {
      return in.readAllBytes();
    }
  }

  byte[] read(long offset, int length) throws IOException {
    byte[] range = new byte[length];
    try (FSDataInputStream in = fs.open(path)) {
      in.readFully(offset, range);
    }
    return range;
  }

  byte[] slice(int offset, int length) {
    return Arrays.copyOfRange(bytes, offset, offset + length);
  }

  void assertReadsWhole() throws IOException {
    assertThat(Arrays.mismatch(read(), bytes)).as("first wrong byte").isEqualTo(-1);
  }

  TestFile append(int length) throws IOException {
    byte[] more = TestCluster.randomBytes(length);
    try (OutputStream out = fs.append(path)) {
      out.write(more);
    }
    return with(more);
  }

  TestFile truncate(int length) throws IOException {
    fs.truncate(path, length);
    TestCluster.eventually().until(() -> fs.isFileClosed(path));
    return new TestFile(cluster, fs, path, slice(0, length));
  }

  String fsck() throws Exception {
    ByteArrayOutputStream report = new ByteArrayOutputStream();
    new DFSck(cluster.mini.getConfiguration(0), Utf8.printingTo(report))
        .run(new String[] {path.toString()});
    return report.toString(StandardCharsets.UTF_8);
  }

  /** Until that many replicas hold the right bytes, and the NameNode counts just those. */
  void awaitWholeReplicas(int count) {
    TestCluster.eventually()
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              assertThat(replicas())
                  .filteredOn(replica -> Arrays.equals(replica.goodData(), bytes))
                  .map(replica -> replica.node().getDatanodeUuid())
                  .hasSize(count)
                  .containsExactlyInAnyOrderElementsOf(
                      Arrays.stream(located().getLocations())
                          .map(DatanodeInfo::getDatanodeUuid)
                          .toList());
              assertThat(located().isCorrupt()).isFalse();
            });
  }

  TestFile with(byte[] appended) {
    byte[] all =
        ByteBuffer.allocate(bytes.length + appended.length).put(bytes).put(appended).array();
    return new TestFile(cluster, fs, path, all);
  }

  int markedReplicas() throws IOException {
    return markedReplicas(0);
  }

  int markedReplicas(int nameNode) throws IOException {
    BlockManager blocks = cluster.mini.getNamesystem(nameNode).getBlockManager();
    return blocks.numCorruptReplicas(located().getBlock().getLocalBlock());
  }
}
