package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeManager;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.replica.DatasetReplicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.hdfsdirect.hdfs.support.compat.Unlock;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Paths that copy a replica: each must deliver the original bytes from damaged sources. */
class CopyTest {
  private static final int MIB = TestCluster.MIB;
  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(
            builder ->
                builder
                    .numDataNodes(4)
                    .storagesPerDatanode(3)
                    .storageTypes(
                        new StorageType[] {
                          StorageType.DISK, StorageType.DISK, StorageType.ARCHIVE
                        }));
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void twoDamagedReplicasBecomeThree() throws IOException {
    TestFile file = cluster.write(3 * MIB, 2);
    List<TestReplica> replicas = damageEach(file);
    file.fs().setReplication(file.path(), (short) 3);
    TestCluster.eventually().until(() -> file.located().getLocations().length == 3);
    assertNewReplicaIsRight(file, replicas);
  }

  @Test
  void decommissioningTheOnlyHolder() throws IOException {
    TestFile file = cluster.write(3 * MIB, 1);
    List<TestReplica> replicas = file.replicas();
    replicas.get(0).flipInByte(5, 2 * MIB);
    FSNamesystem namesystem = cluster.mini.getNamesystem();
    DatanodeManager nodes = namesystem.getBlockManager().getDatanodeManager();
    DatanodeDescriptor leaving = nodes.getDatanode(replicas.get(0).node().getDatanodeId());
    underLock(() -> nodes.getDatanodeAdminManager().startDecommission(leaving));
    underLock(
        () ->
            namesystem
                .getBlockManager()
                .processMisReplicatedBlocks(
                    List.of(
                        namesystem
                            .getBlockManager()
                            .getStoredBlock(
                                replicas.get(0).stored().id().toBlock().getLocalBlock()))));
    try {
      TestCluster.eventually().until(() -> file.located().getLocations().length == 2);
      assertNewReplicaIsRight(file, replicas);
    } finally {
      underLock(() -> nodes.getDatanodeAdminManager().stopDecommission(leaving));
    }
  }

  @Test
  void aBalancersMoveToAnotherDataNode() throws IOException {
    TestFile file = cluster.write(3 * MIB, 3);
    List<TestReplica> replicas = damageEach(file);
    DataNode target =
        cluster.mini.getDataNodes().stream()
            .filter(node -> !holders(replicas).contains(node))
            .findFirst()
            .orElseThrow();
    move(replicas.get(0), target, StorageType.DISK);
    assertNewReplicaIsRight(file, replicas);
  }

  @Test
  void aMoversMoveToAnotherKindOfStorage() throws IOException {
    TestReplica replica = damageEach(cluster.write(3 * MIB, 3)).get(0);
    move(replica, replica.node(), StorageType.ARCHIVE);
    assertMovedWhole(replica);
  }

  @Test
  void aDiskBalancersMoveToAnotherDisk() throws IOException {
    TestReplica replica = damageEach(cluster.write(3 * MIB, 3)).get(0);
    FsDatasetSpi<?> dataset = replica.node().getFSDataset();
    try (FsDatasetSpi.FsVolumeReferences volumes = dataset.getFsVolumeReferences()) {
      FsVolumeSpi other = volumes.get(volumes.get(0) == replica.stored().volume() ? 1 : 0);
      dataset.moveBlockAcrossVolumes(replica.stored().id().toBlock(), other);
    }
    assertMovedWhole(replica);
  }

  @Test
  void pipelineRecoveryCopiesAReplicaThatIsBeingAppendedTo() throws IOException {
    TestFile file = cluster.write(3 * MIB + 100, 3);
    List<TestReplica> replicas = damageEach(file);
    FSDataOutputStream out = file.fs().append(file.path());
    out.write(1);
    out.hflush();
    cluster.restart(
        replicas.get(2).node(),
        () -> {
          out.write(2);
          out.close();
        });
    byte[] expected =
        ByteBuffer.allocate(3 * MIB + 102).put(file.bytes()).put(new byte[] {1, 2}).array();
    assertThat(file.replicas())
        .filteredOn(
            replica ->
                replica.stored().stage() == StoredReplica.Stage.FINALIZED
                    && !holders(replicas).contains(replica.node()))
        .singleElement()
        .satisfies(copy -> assertThat(Arrays.mismatch(copy.goodData(), expected)).isEqualTo(-1));
  }

  private static List<TestReplica> damageEach(TestFile file) throws IOException {
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < replicas.size(); index++) {
      replicas.get(index).damageData(Fault.zeroedPages(100 + index));
      replicas.get(index).flipChecksumBit(index, 3);
    }
    return replicas;
  }

  private static void move(TestReplica replica, DataNode target, StorageType type)
      throws IOException {
    DatanodeInfo source =
        new DatanodeInfo.DatanodeInfoBuilder().setNodeID(replica.node().getDatanodeId()).build();
    DatanodeInfo destination =
        new DatanodeInfo.DatanodeInfoBuilder().setNodeID(target.getDatanodeId()).build();
    assertThat(
            DFSTestUtil.replaceBlock(
                replica.stored().id().toBlock(),
                source,
                source,
                destination,
                type,
                DataTransferProtos.Status.SUCCESS))
        .isTrue();
  }

  private static void assertMovedWhole(TestReplica before) throws IOException {
    StoredReplica moved =
        new DatasetReplicas(before.node()).find(before.stored().id().key()).orElseThrow();
    assertThat(moved.volume()).isNotSameAs(before.stored().volume());
    assertThat(
            new TestReplica(
                    before.file(), before.node(), moved, before.goodData(), before.goodMeta())
                .isWholeOnDisk())
        .isTrue();
  }

  private static void assertNewReplicaIsRight(TestFile file, List<TestReplica> before)
      throws IOException {
    assertThat(file.replicas())
        .filteredOn(replica -> !holders(before).contains(replica.node()))
        .singleElement()
        .satisfies(
            copy -> {
              assertThat(Arrays.mismatch(copy.goodData(), file.bytes())).isEqualTo(-1);
              assertThat(copy.goodMeta()).isEqualTo(before.get(0).goodMeta());
            });
    assertThat(file.markedReplicas()).isZero();
  }

  private static List<DataNode> holders(List<TestReplica> replicas) {
    return replicas.stream().map(TestReplica::node).toList();
  }

  private static void underLock(Runnable action) {
    try (Unlock lock = HadoopRelease.lockBlocksForWriting(cluster.mini.getNamesystem(), "test")) {
      action.run();
    }
  }
}
