package org.hdfsdirect.cluster.metadata;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.cluster.metadata.Damage.deal;
import static org.hdfsdirect.cluster.metadata.Damage.garbleSector;
import static org.hdfsdirect.cluster.metadata.Damage.newestImage;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DFSConfigKeys;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.namenode.SecondaryNameNode;
import org.apache.hadoop.hdfs.server.namenode.TransferFsImage;
import org.apache.hadoop.net.NetUtils;
import org.apache.hadoop.test.Whitebox;
import org.hdfsdirect.cluster.simulator.daemons.HeartbeatThreads;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.hdfsdirect.hdfs.metadata.check.MetadataSettings;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.hdfsdirect.hdfs.operator.offline.OfflineMetadata;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One NameNode with three name directories, and one DataNode. */
class NameNodeDamageTest {
  private static final org.apache.hadoop.fs.Path FILE = new org.apache.hadoop.fs.Path("/file");
  private static final List<Path> CURRENTS = new ArrayList<>();
  private static MiniDFSCluster cluster;

  @BeforeAll
  static void start(@TempDir Path base) throws IOException {
    Configuration conf = new HdfsConfiguration();
    List<Path> roots = Stream.of("a", "b", "c").map(base::resolve).toList();
    roots.forEach(root -> CURRENTS.add(root.resolve("current")));
    conf.set(
        DFSConfigKeys.DFS_NAMENODE_NAME_DIR_KEY,
        roots.stream().map(root -> root.toUri().toString()).collect(Collectors.joining(",")));
    conf.set(DFSConfigKeys.DFS_NAMENODE_CHECKPOINT_DIR_KEY, base.resolve("secondary").toString());
    conf.set(
        DFSConfigKeys.DFS_NAMENODE_SECONDARY_HTTP_ADDRESS_KEY,
        "127.0.0.1:" + NetUtils.getFreeSocketPort());
    conf.set(DFSConfigKeys.DFS_HEARTBEAT_INTERVAL_KEY, "1");
    conf.set(MetadataSettings.PEER_WAIT_KEY, "0");
    cluster = new MiniDFSCluster.Builder(conf, base.toFile()).manageNameDfsDirs(false).build();
    DFSTestUtil.writeFile(cluster.getFileSystem(), FILE, "content");
    Damage.writeDirectories(cluster, "/d");
    Damage.saveNamespace(cluster.getFileSystem());
  }

  @AfterAll
  static void stop() {
    cluster.shutdown();
  }

  @Test
  void damagedSmallFilesAreMendedAtStart() throws Exception {
    cluster.shutdownNameNode(0);
    Map<Path, byte[]> originals = new HashMap<>();
    for (Path current : CURRENTS) {
      for (Path file :
          List.of(current.resolve("VERSION"), Path.of(newestImage(current) + ".md5"))) {
        originals.put(file, Files.readAllBytes(file));
      }
      deal(Fault.bits(9), Path.of(newestImage(current) + ".md5"));
    }
    Damage.flipField(CURRENTS.get(0).resolve("VERSION"), "clusterID");
    Damage.flipField(CURRENTS.get(1).resolve("VERSION"), "blockpoolID");
    Files.writeString(CURRENTS.get(2).resolve("VERSION"), "");
    Files.writeString(CURRENTS.get(0).resolve("seen_txid"), "99999\n");
    Files.write(CURRENTS.get(1).resolve("seen_txid"), new byte[4]);
    Files.write(CURRENTS.get(2).resolve("seen_txid"), new byte[0]);
    restartAndReadBack();
    originals.forEach((file, bytes) -> assertThat(file).hasBinaryContent(bytes));
    assertThat(metrics().mended(MetadataKind.SMALL_FILE)).isEqualTo(9);
  }

  @Test
  void aWrongLayoutVersionIsOutvotedAndImagesDamagedEverywhereAreMended() throws Exception {
    cluster.shutdownNameNode(0);
    Path version = CURRENTS.get(1).resolve("VERSION");
    String right = Files.readString(version);
    Files.writeString(version, right.replaceAll("layoutVersion=.*", "layoutVersion=-7"));
    Files.setLastModifiedTime(version, FileTime.from(Instant.now().plusSeconds(60)));
    for (int i = 0; i < 3; i++) {
      garbleSector(newestImage(CURRENTS.get(i)), i);
    }
    restartAndReadBack();
    assertThat(version).hasContent(right);
    assertThat(metrics().mended(MetadataKind.IMAGE)).isEqualTo(3);
  }

  @Test
  void whatNothingProvesIsRefusedByNameUntilTheSecondaryBringsACopy() throws Exception {
    Configuration conf = new Configuration(cluster.getConfiguration(0));
    SecondaryNameNode secondary = new SecondaryNameNode(conf);
    try {
      secondary.doCheckpoint();
      cluster.shutdownNameNode(0);
      for (Path current : CURRENTS) {
        garbleSector(newestImage(current), 2);
      }
      Path image = newestImage(CURRENTS.get(0));
      byte[] damaged = Files.readAllBytes(image);
      assertThatIOException()
          .isThrownBy(() -> cluster.restartNameNode(0, false))
          .withMessageContainingAll(
              image.toString(),
              "offset 1024",
              CURRENTS.get(2).toString(),
              "Connection refused",
              "move it aside");
      assertThat(image).hasBinaryContent(damaged);

      secondary.startInfoServer();
      restartAndReadBack();
      assertThat(metrics().mended(MetadataKind.IMAGE)).isEqualTo(3);
    } finally {
      secondary.shutdown();
    }
  }

  @Test
  void anUnprovableVersionIsRefusedByName() throws Exception {
    cluster.shutdownNameNode(0);
    Path version = CURRENTS.get(0).resolve("VERSION");
    Path sidecar = CURRENTS.get(0).resolve(".VERSION.prot");
    deal(Fault.truncation(0), version);
    deal(Fault.zeroedPages(0, 1, 2), sidecar);
    assertThatIOException()
        .isThrownBy(() -> cluster.restartNameNode(0, false))
        .withMessageContainingAll(version.toString(), sidecar.toString(), "copy it from another");
    assertThat(version).isEmptyFile();
    Files.write(version, Files.readAllBytes(CURRENTS.get(1).resolve("VERSION")));
    restartAndReadBack();
  }

  @Test
  void aRunningNameNodeMendsAndServesNoDamage(@TempDir File downloads) throws Exception {
    Path image = newestImage(CURRENTS.get(0));
    byte[] original = Files.readAllBytes(image);
    long before = metrics().mended(MetadataKind.IMAGE);
    garbleSector(image, 1);
    deal(Fault.bits(1), CURRENTS.get(0).resolve("seen_txid"));
    Damage.guard(cluster, 0).checkNow();
    assertThat(image).hasBinaryContent(original);
    assertThat(CURRENTS.get(0).resolve("seen_txid"))
        .hasSameBinaryContentAs(CURRENTS.get(1).resolve("seen_txid"));

    garbleSector(image, 1);
    TransferFsImage.downloadMostRecentImageToDirectory(new URL(cluster.getHttpUri(0)), downloads);
    assertThat(downloads.toPath().resolve(image.getFileName())).hasBinaryContent(original);
    assertThat(metrics().mended(MetadataKind.IMAGE)).isEqualTo(before + 2);
    assertThatIOException()
        .isThrownBy(() -> OfflineMetadata.repair(CURRENTS))
        .withMessageContaining("stop its daemon");
  }

  @Test
  void sidecarsFollowCheckpointsAndPurgesAndSurviveACopy(@TempDir Path copy) throws Exception {
    for (int i = 0; i < 3; i++) {
      Damage.saveNamespace(cluster.getFileSystem());
    }
    assertThat(StorageDirectories.namesIn(CURRENTS.get(0)))
        .filteredOn(name -> name.startsWith(".fsimage"))
        .hasSize(4);
    FileUtils.copyDirectory(CURRENTS.get(0).toFile(), copy.resolve("current").toFile(), false);
    assertThat(OfflineMetadata.check(List.of(copy))).isEmpty();
    Damage.flipField(copy.resolve("current/VERSION"), "clusterID");
    deal(Fault.bits(5000), newestImage(copy.resolve("current")));
    assertThat(OfflineMetadata.repair(List.of(copy)))
        .extracting(MetadataFinding::outcome)
        .containsExactly(MetadataFinding.Outcome.MENDED, MetadataFinding.Outcome.MENDED);
  }

  @Test
  void aDataNodeStartsWithDamagedVersionsAndCaches() throws Exception {
    HeartbeatThreads heartbeats = HeartbeatThreads.of(cluster.getDataNodes().get(0));
    DataNodeProperties stopped = cluster.stopDataNode(0);
    heartbeats.awaitEnd();
    for (int volume = 0; volume < 2; volume++) {
      Path current = cluster.getInstanceStorageDir(0, volume).toPath().resolve("current");
      Path pool = current.resolve(cluster.getNamesystem().getBlockPoolId()).resolve("current");
      Damage.flipField(current.resolve("VERSION"), "clusterID");
      deal(Fault.truncation(50), pool.resolve("VERSION"));
      if (Files.exists(pool.resolve("replicas"))) {
        deal(Fault.bits(8 * (Files.size(pool.resolve("replicas")) - 3)), pool.resolve("replicas"));
      }
    }
    cluster.restartDataNode(stopped, true);
    cluster.waitActive();
    readBack();
    Storage storage = (Storage) Whitebox.getInternalState(cluster.getDataNodes().get(0), "storage");
    assertThat(MetadataGuard.of(storage).metrics().mended(MetadataKind.SMALL_FILE)).isEqualTo(4);
  }

  private static MetadataMetrics metrics() {
    return Damage.guard(cluster, 0).metrics();
  }

  private static void restartAndReadBack() throws Exception {
    cluster.restartNameNode(0, true);
    readBack();
  }

  private static void readBack() {
    await()
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptions()
        .until(
            () ->
                DFSTestUtil.readFile(cluster.getFileSystem(), FILE).equals("content")
                    && cluster
                            .getFileSystem()
                            .listStatus(new org.apache.hadoop.fs.Path("/d"))
                            .length
                        == 100);
  }
}
