package org.hdfsdirect.cluster.runbooks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.cluster.runbooks.Runbook.type;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.SafeModeAction;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.apache.hadoop.hdfs.qjournal.MiniQJMHACluster;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.ha.BootstrapStandby;
import org.apache.hadoop.hdfs.server.namenode.ha.HATestUtil;
import org.apache.hadoop.util.ExitUtil;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.cluster.editlog.Namespace;
import org.hdfsdirect.cluster.editlog.StoredSegment;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two NameNodes on three JournalNodes whose own settings name no peers, and one DataNode. */
class HighAvailabilityRunbookTest {
  private static final String JOURNAL = MiniQJMHACluster.NAMESERVICE;
  private static final String JOURNALS = "journalnode-?/" + JOURNAL + "/current";

  @TempDir private Path base;
  private MiniQJMHACluster quorum;
  private MiniDFSCluster cluster;
  private MiniJournalCluster journals;

  @AfterEach
  void stop() throws IOException {
    ExitUtil.resetFirstExitException();
    quorum.shutdown();
  }

  @Test
  void aNewClusterIdStandsOnEveryDaemon() throws Exception {
    start(1);
    DataNodeProperties dataNode = cluster.stopDataNode(0);
    cluster.shutdownNameNodes();
    haltJournalNodes();

    type(
        base,
        "for f in $(grep -rl --include=VERSION =testClusterID .); do text=$(sed s/=testClusterID/=testClusterIE/ $f); echo \"$text\" > $f; done");
    restartJournalNodes();
    restartNameNodes();
    cluster.restartDataNode(dataNode, true);

    assertThat(cluster.getNamesystem(0).getClusterId()).isEqualTo("testClusterIE");
    await().until(() -> cluster.getNamesystem(0).getNumLiveDataNodes() == 1);
    type(base, "! grep -r --include=VERSION =testClusterID .");
  }

  @Test
  void aClonedDataNodeKeepsTheIdentityThatItIsGiven() throws Exception {
    start(1);
    String uuid = cluster.getDataNodes().get(0).getDatanodeUuid();
    char last = uuid.charAt(uuid.length() - 1);
    String renamed =
        uuid.substring(0, uuid.length() - 1)
            + (char) (last == 'a' ? 'c' : last == 'f' ? 'd' : last ^ 1);
    String versions =
        cluster.getInstanceStorageDir(0, 0)
            + "/current/VERSION "
            + cluster.getInstanceStorageDir(0, 1)
            + "/current/VERSION";
    DataNodeProperties dataNode = cluster.stopDataNode(0);
    type(base, "sed -i s/" + uuid + "/" + renamed + "/ " + versions);

    cluster.restartDataNode(dataNode, true);

    DataNode clone = cluster.getDataNodes().get(0);
    await().until(clone::isDatanodeFullyStarted);
    assertThat(clone.getDatanodeUuid()).isEqualTo(renamed);
    assertThat(clone.getFSDataset().getNumFailedVolumes()).isZero();
  }

  @Test
  void theSharedLogIsInitializedAgainAndTheStandbyBootstrapped() throws Exception {
    start(0);
    cluster.shutdownNameNodes();
    haltJournalNodes();

    type(base, "rm -r " + JOURNALS + "/* " + nameDirectories(1, "/*"));
    restartJournalNodes();
    assertThat(NameNode.initializeSharedEdits(cluster.getConfiguration(0), true)).isFalse();
    cluster.restartNameNode(0, false);
    assertThat(BootstrapStandby.run(new String[] {"-nonInteractive"}, cluster.getConfiguration(1)))
        .isZero();
    cluster.restartNameNode(1, false);
    activate(1, 20);
  }

  @Test
  @BetterThanStock
  void journalNodesThatKnowNoPeersMendOneAnotherOrTheNameNodeSaysWhyNot() throws Exception {
    start(0);
    Runbook.crash(cluster, 0);
    List<StoredSegment> copies = new ArrayList<>();
    for (int node = 0; node < 3; node++) {
      copies.add(StoredSegment.open(journal(node), 1, 21));
      copies.get(node).garble(5 + node);
    }
    activate(1, 20);
    for (StoredSegment copy : copies) {
      await().until(copy::isIntact);
    }

    Namespace.create(cluster.getFileSystem(1), 20, 25);
    Runbook.crash(cluster, 1);
    for (int node = 0; node < 3; node++) {
      StoredSegment.open(journal(node), 22, 27).garble(24);
    }
    cluster.restartNameNode(0, false);
    assertThatThrownBy(() -> cluster.transitionToActive(0))
        .hasMessageContainingAll("sits out", "edits_inprogress_0000000000000000022", "txid 24");
  }

  @Test
  @BetterThanStock
  void aNameNodeWithoutAnImageFetchesItsPeers() throws Exception {
    start(0);
    cluster.getFileSystem(0).setSafeMode(SafeModeAction.ENTER);
    cluster.getFileSystem(0).saveNamespace();
    cluster.shutdownNameNodes();
    type(base, "rm " + nameDirectories(1, "/current/fsimage*"));
    assertThatIOException()
        .isThrownBy(() -> cluster.restartNameNode(1, false))
        .withMessageContainingAll("No valid image files found", "Connection refused");

    cluster.restartNameNode(0, false);
    cluster.restartNameNode(1, false);
    type(base, "ls " + nameDirectories(1, "/current/fsimage_0000000000000000022"));
    activate(1, 20);
  }

  @Test
  @BetterThanStock
  void aNameNodesOwnSegmentsStandInForThoseThatNoJournalNodeHasWhole() throws Exception {
    start(0);
    for (int from = 20; from < 50; from += 10) {
      cluster.getFileSystem(0).rollEdits();
      Namespace.create(cluster.getFileSystem(0), from, from + 10);
    }
    cluster.shutdownNameNodes();
    for (int node = 0; node < 3; node++) {
      StoredSegment.finalized(journal(node), 47, 58).garble(50);
    }

    type(base, "rm " + JOURNALS + "/edits_0*01-0*22 " + JOURNALS + "/edits_0*23-0*34");
    assertThatIOException()
        .isThrownBy(() -> cluster.restartNameNode(1, false))
        .withMessageContaining("gap in the edit log");
    cluster.restartNameNode(0, false);
    activate(0, 50);

    // The other has no copies of its own, and reads this one's.
    for (int node = 0; node < 3; node++) {
      StoredSegment segment = StoredSegment.finalized(journal(node), 47, 58);
      Files.copy(
          Path.of(cluster.getNameDirs(0).iterator().next())
              .resolve("current")
              .resolve(segment.file().getFileName()),
          segment.file(),
          StandardCopyOption.REPLACE_EXISTING);
    }
    cluster.transitionToStandby(0);
    cluster.restartNameNode(1, false);
    activate(1, 50);
  }

  @Test
  @BetterThanStock
  void anEmptiedJournalNodeStaysEmptyAndTheStatusNamesTheSettingThatFormatsIt() throws Exception {
    start(0);
    journals.getJournalNode(2).stopAndJoin(0);
    type(base, "rm -r " + journal(2) + "/*");
    journals.restartJournalNode(2);
    cluster.getFileSystem(0).rollEdits();

    Configuration client = new Configuration(cluster.getConfiguration(0));
    HATestUtil.setFailoverConfigurations(cluster, client, JOURNAL);
    String address = journals.getJournalNodeIpcAddress(2).replaceAll(".*:", ":");
    await()
        .untilAsserted(
            () -> {
              ByteArrayOutputStream output = new ByteArrayOutputStream();
              PrintStream out = Utf8.printingTo(output);
              new AdminTool(out, out).launch(client, new String[] {"status"});
              assertThat(output.toString(UTF_8))
                  .containsPattern(address + ", which is empty")
                  .contains("dfs.journalnode.enable.sync.format");
            });
    assertThat(journal(2).resolve("VERSION")).doesNotExist();
  }

  private void start(int dataNodes) throws IOException {
    Configuration conf = Runbook.settings();
    conf.set("dfs.ha.tail-edits.period", "1h");
    conf.setInt("dfs.ha.log-roll.period", -1);
    conf.set("dfs.heartbeat.interval", "1");
    MiniQJMHACluster.Builder builder =
        new MiniQJMHACluster.Builder(QuickSettings.basedIn(base, conf));
    builder
        .baseDir(base.toString())
        .getDfsBuilder()
        .numDataNodes(dataNodes)
        .checkExitOnShutdown(false);
    quorum = builder.build();
    cluster = quorum.getDfsCluster();
    journals = quorum.getJournalCluster();
    for (int node = 0; node < 3; node++) {
      Configuration own = journals.getJournalNode(node).getConf();
      own.getValByRegex("edits\\.dir")
          .forEach(
              (key, value) -> {
                if (value.contains("qjournal")) {
                  own.unset(key);
                }
              });
    }
    cluster.transitionToActive(0);
    Namespace.create(cluster.getFileSystem(0), 0, 20);
  }

  private void restartNameNodes() throws IOException {
    cluster.restartNameNode(0, false);
    cluster.restartNameNode(1, false);
    activate(0, 20);
  }

  private void activate(int nameNode, int directories) throws IOException {
    cluster.transitionToActive(nameNode);
    Namespace.assertHolds(cluster.getFileSystem(nameNode), directories);
  }

  private String nameDirectories(int nameNode, String suffix) {
    return cluster.getNameDirs(nameNode).stream()
        .map(uri -> uri.getPath() + suffix)
        .collect(Collectors.joining(" "));
  }

  private Path journal(int node) {
    return journals.getCurrentDir(node, JOURNAL).toPath();
  }

  private void haltJournalNodes() throws InterruptedException {
    for (int node = 0; node < 3; node++) {
      journals.getJournalNode(node).stopAndJoin(0);
    }
  }

  private void restartJournalNodes() throws Exception {
    for (int node = 0; node < 3; node++) {
      journals.restartJournalNode(node);
    }
  }
}
