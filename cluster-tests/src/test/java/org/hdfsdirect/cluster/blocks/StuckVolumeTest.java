package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.function.LongSupplier;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.datanode.replica.VolumeSaves;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * A volume that hangs or is full holds up nothing that stock would not, and an idle one costs
 * little.
 */
class StuckVolumeTest {
  private static final int VOLUMES = 12;
  private static final int MAX_IDLE_THREADS = 6;
  private static TestCluster cluster;
  private static DataNode node;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster =
        new TestCluster(
            builder -> builder.numDataNodes(1).storagesPerDatanode(VOLUMES),
            "dfs.direct.report-deadline=1s");
    node = cluster.mini.getDataNodes().get(0);
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void anIdleDataNodeKeepsFewThreadsHoweverManyVolumesItHas() {
    TestCluster.eventually()
        .during(Duration.ofSeconds(2))
        .untilAsserted(
            () ->
                assertThat(Thread.getAllStackTraces().keySet())
                    .map(Thread::getName)
                    .filteredOn(name -> name.startsWith("DIRECT "))
                    .contains("DIRECT timer")
                    .hasSizeLessThanOrEqualTo(MAX_IDLE_THREADS));
  }

  @Test
  void idleStreamsHoldLittleOfThePool() throws IOException {
    TestFile file = cluster.write(8 * TestCluster.MIB, 1);
    List<InputStream> idle = new ArrayList<>();
    try {
      while (idle.size() < 30) {
        idle.add(file.fs().open(file.path()));
        assertThat(idle.get(idle.size() - 1).read()).isNotNegative();
      }
      file.assertReadsWhole();
      // Each of them, and the one large buffer of the reader.
      assertThat(cluster.counter("BufferBytes") / idle.size()).isBetween(64L << 10, 256L << 10);
    } finally {
      idle.forEach(IOUtils::closeStream);
    }
  }

  @Test
  void aHealThatHangsHoldsUpNoReadOfItsBlockOrOfItsNeighbours() throws IOException {
    List<TestFile> files = new ArrayList<>();
    for (int file = 0; file <= VOLUMES; file++) {
      files.add(cluster.write(10_000 + file, 1));
    }
    TestReplica damaged = files.get(0).replicas().get(0);
    damaged.flipInByte(5);
    try (FaultyDisk disk = new FaultyDisk(node)) {
      disk.hangWrites();
      damaged.assertServesWhole();
      TestCluster.eventually().until(() -> disk.waiting.get() > 0);

      assertTimeoutPreemptively(
          TestCluster.DEADLINE,
          () -> {
            for (TestFile file : files) {
              file.assertReadsWhole();
            }
            cluster.write(10_000, 1).assertReadsWhole();
          });
      assertThat(damaged.isWholeOnDisk()).isFalse();
    }
    damaged.awaitHealed();
  }

  @Test
  void aSaveThatHangsKeepsNoVolumeFromBeingRemoved() throws Exception {
    List<FsVolumeSpi> volumes = node.direct.replicas().volumes();
    CountDownLatch hanging = new CountDownLatch(1);
    CountDownLatch thawed = new CountDownLatch(1);
    node.direct
        .saves()
        .add(
            new VolumeSaves.Book() {
              @Override
              public boolean isUnsaved(FsVolumeSpi volume) {
                return volume.equals(volumes.get(0)) && thawed.getCount() > 0;
              }

              @Override
              public long save(FsVolumeSpi volume, boolean closing) {
                hanging.countDown();
                Uninterruptibles.awaitUninterruptibly(thawed);
                return 0;
              }

              @Override
              public void keepOnly(Set<String> storageIds) {}
            },
            Duration.ZERO);
    String all = node.getConf().get(DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY);
    try {
      TestCluster.eventually().until(() -> hanging.getCount() == 0);

      assertTimeoutPreemptively(
          TestCluster.DEADLINE,
          () ->
              node.reconfigurePropertyImpl(
                  DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY, volumes.get(0).getBaseURI().toString()));

      assertThat(node.direct.replicas().volumes()).containsExactly(volumes.get(0));
    } finally {
      thawed.countDown();
      node.reconfigurePropertyImpl(DFSConfigKeys.DFS_DATANODE_DATA_DIR_KEY, all);
    }
  }

  @Test
  void aGuessThatCannotBeLoggedLeavesItsReplicaReadableUntilThereIsRoom() throws IOException {
    Path full = Path.of("/dev/full");
    assumeThat(full).exists();
    TestFile file = cluster.write(10_000, 1);
    TestReplica replica = file.replicas().get(0);
    Path guessLog = Path.of(replica.stored().volume().getBaseURI()).resolve(".direct-guesses");
    Files.deleteIfExists(guessLog);
    Files.createSymbolicLink(guessLog, full);
    LongSupplier mended = cluster.growthOf("SectorsMendedBySyndrome");
    LongSupplier wornOut = cluster.growthOf("ReplicasWornOut");
    LongSupplier reported = cluster.growthOf("ReplicasReported");
    replica.flipInByte(5);

    file.assertReadsWhole();
    // So many retries take longer than the deadline.
    TestCluster.eventually().until(() -> mended.getAsLong() >= 8);
    file.assertReadsWhole();
    assertThat(replica.isWholeOnDisk()).isFalse();
    Files.delete(guessLog);

    replica.awaitHealed();
    assertThat(List.of(wornOut.getAsLong(), reported.getAsLong())).containsOnly(0L);
  }
}
