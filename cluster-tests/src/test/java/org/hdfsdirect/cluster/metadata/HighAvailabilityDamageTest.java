package org.hdfsdirect.cluster.metadata;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.cluster.metadata.Damage.deal;
import static org.hdfsdirect.cluster.metadata.Damage.garbleSector;
import static org.hdfsdirect.cluster.metadata.Damage.newestImage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.apache.hadoop.hdfs.qjournal.MiniQJMHACluster;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.ha.BootstrapStandby;
import org.apache.hadoop.hdfs.util.PersistentLongFile;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.hdfsdirect.hdfs.operator.offline.OfflineMetadata;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two NameNodes, with two name directories each, on three JournalNodes. */
class HighAvailabilityDamageTest {
  private static MiniQJMHACluster quorum;
  private static MiniDFSCluster cluster;

  @BeforeAll
  static void start(@TempDir Path base) throws IOException {
    Configuration conf = new HdfsConfiguration();
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, base.toString());
    quorum = new MiniQJMHACluster.Builder(conf).build();
    cluster = quorum.getDfsCluster();
    cluster.transitionToActive(0);
    Damage.writeDirectories(cluster, "/d");
    Damage.saveNamespace(cluster.getFileSystem(0));
  }

  @AfterAll
  static void stop() throws IOException {
    quorum.shutdown();
  }

  @Test
  void aStandbyIsBootstrappedFromSoundBytesAndBothMendEachOtherAsTheyStart() throws Exception {
    Path image = newestImage(Damage.current(cluster, 0, 0));
    byte[] original = Files.readAllBytes(image);
    garbleSector(image, 0);
    cluster.shutdownNameNode(1);
    assertThat(BootstrapStandby.run(new String[] {"-force"}, cluster.getConfiguration(1))).isZero();
    assertThat(OfflineMetadata.check(List.of(Damage.current(cluster, 1, 0)))).isEmpty();

    cluster.shutdownNameNode(0);
    List<Path> copies = new ArrayList<>();
    for (int copy = 0; copy < 4; copy++) {
      copies.add(newestImage(Damage.current(cluster, copy / 2, copy % 2)));
      garbleSector(copies.get(copy), 1 + copy / 2);
    }
    // The cluster's own restart holds a lock, so it cannot start two at once.
    Configuration conf = new Configuration(cluster.getConfiguration(1));
    ExecutorService starter = Executors.newSingleThreadExecutor();
    Future<NameNode> other = starter.submit(() -> NameNode.createNameNode(new String[0], conf));
    starter.shutdown();
    cluster.restartNameNode(0, false);
    other.get().stop();
    other.get().join();
    copies.forEach(copy -> assertThat(copy).hasBinaryContent(original));
    cluster.restartNameNode(1, false);
    activateAndReadBack(0);
  }

  @Test
  void journalNodesRestartWithDamagedVersionsAndEpochs() throws Exception {
    MiniJournalCluster journals = quorum.getJournalCluster();
    // A takeover waits only for a quorum, so any one JournalNode may lag.
    await().atMost(Duration.ofMinutes(1)).until(() -> writerEpochs().size() == 1);
    cluster.shutdownNameNodes();
    long epoch = writerEpochs().iterator().next();
    for (int node = 0; node < 2; node++) {
      journals.getJournalNode(node).stopAndJoin(0);
      Damage.flipField(journal(node).resolve("VERSION"), "namespaceID");
      Files.writeString(journal(node).resolve("last-promised-epoch"), node == 0 ? "0\n" : "");
      deal(Fault.bits(6), journal(node).resolve("last-writer-epoch"));
      deal(Fault.bits(20), journal(node).resolve("committed-txid"));
      journals.restartJournalNode(node);
    }
    cluster.restartNameNode(0, false);
    cluster.restartNameNode(1, false);
    activateAndReadBack(0);
    for (int node = 0; node < 2; node++) {
      Path writer = journal(node).resolve("last-writer-epoch");
      await().untilAsserted(() -> assertThat(writer).hasContent(String.valueOf(epoch + 1)));
      assertThat(StorageDirectories.namesIn(journal(node).getParent()))
          .filteredOn(name -> name.startsWith(".displaced"))
          .hasSize(3);
    }
  }

  private static Set<Long> writerEpochs() throws IOException {
    Set<Long> epochs = new HashSet<>();
    for (int node = 0; node < 3; node++) {
      epochs.add(
          PersistentLongFile.readFile(journal(node).resolve("last-writer-epoch").toFile(), 0));
    }
    return epochs;
  }

  private static Path journal(int node) {
    return quorum.getJournalCluster().getCurrentDir(node, MiniQJMHACluster.NAMESERVICE).toPath();
  }

  private static void activateAndReadBack(int nameNode) throws IOException {
    cluster.transitionToActive(nameNode);
    cluster.waitActive(nameNode);
    assertThat(cluster.getFileSystem(nameNode).listStatus(new org.apache.hadoop.fs.Path("/d")))
        .hasSize(100);
  }
}
