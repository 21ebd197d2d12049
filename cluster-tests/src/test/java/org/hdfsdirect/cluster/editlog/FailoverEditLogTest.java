package org.hdfsdirect.cluster.editlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.apache.hadoop.hdfs.qjournal.MiniQJMHACluster;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.NameNodeAdapter;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two NameNodes, of which the standby tails only when a test tells it to. */
class FailoverEditLogTest {
  private static final String JOURNAL = MiniQJMHACluster.NAMESERVICE;

  private final Configuration conf = new HdfsConfiguration();
  @TempDir private Path root;

  FailoverEditLogTest() {
    conf.set("dfs.ha.tail-edits.period", "1h");
    conf.setInt("dfs.ha.log-roll.period", -1);
    conf.setInt("ipc.client.connect.max.retries", 0);
    // A cached connection to a restarted node would fail its next call.
    conf.setInt("ipc.client.connection.maxidletime", 5);
  }

  @Test
  void everyJournalNodeIsDamagedAtStartUpWhileTailingAndAtFailover() throws Exception {
    MiniQJMHACluster.Builder builder =
        new MiniQJMHACluster.Builder(QuickSettings.basedIn(root, conf));
    builder.baseDir(root.toString()).getDfsBuilder().numDataNodes(0);
    try (MiniQJMHACluster quorum = builder.build()) {
      MiniDFSCluster cluster = quorum.getDfsCluster();
      MiniJournalCluster journals = quorum.getJournalCluster();
      cluster.transitionToActive(0);

      writeAndDamage(cluster, journals, 0, true);
      cluster.restartNameNode(1);
      assertThat(holds(cluster.getNameNode(1), 19)).isTrue();

      writeAndDamage(cluster, journals, 20, true);
      tail(cluster.getNameNode(1));
      assertThat(holds(cluster.getNameNode(1), 39)).isTrue();

      List<StoredSegment> copies = writeAndDamage(cluster, journals, 40, false);
      NameNodeAdapter.abortEditLogs(cluster.getNameNode(0));
      cluster.shutdownNameNode(0);
      cluster.transitionToActive(1);
      Namespace.assertHolds(cluster.getFileSystem(1), 60);
      for (StoredSegment copy : copies) {
        await().until(copy::isIntact);
      }
    }
  }

  @Test
  void theStandbyMendsWhatItReadsFromUnprotectedJournalNodes() throws Exception {
    MiniQJMHACluster.Builder builder =
        new MiniQJMHACluster.Builder(QuickSettings.basedIn(root, conf));
    builder.baseDir(root.toString()).getDfsBuilder().numDataNodes(0);
    try (MiniQJMHACluster quorum = builder.build()) {
      MiniDFSCluster cluster = quorum.getDfsCluster();
      MiniJournalCluster journals = quorum.getJournalCluster();
      for (int node = 0; node < 3; node++) {
        journals.getJournalNode(node).getConf().setBoolean("dfs.direct.enabled", false);
        journals.restartJournalNode(node);
      }
      cluster.transitionToActive(0);
      NameNode standby = cluster.getNameNode(1);

      List<StoredSegment> copies = writeAndDamage(cluster, journals, 0, true);
      tail(standby);
      assertThat(holds(standby, 19)).isTrue();
      assertThat(copies.get(0).isIntact()).isFalse();
      assertThat(guard(standby).metrics().mended(MetadataKind.EDIT_RECORD)).isPositive();

      for (StoredSegment copy : writeAndDamage(cluster, journals, 20, true)) {
        copy.garble(copy.firstTxId() + 1);
      }
      assertThatThrownBy(() -> tail(standby))
          .hasStackTraceContaining("Other copies tried: http")
          .hasStackTraceContaining("rule: decided");
      assertThat(holds(standby, 20)).isFalse();
    }
  }

  @Test
  void aSharedDirectoryIsMendedAtFailover() throws Exception {
    try (MiniDFSCluster cluster =
        new MiniDFSCluster.Builder(conf, root.toFile())
            .nnTopology(MiniDFSNNTopology.simpleHATopology())
            .numDataNodes(0)
            .build()) {
      cluster.transitionToActive(0);
      Namespace.create(cluster.getFileSystem(0), 0, 20);
      NameNodeAdapter.abortEditLogs(cluster.getNameNode(0));
      cluster.shutdownNameNode(0);
      StoredSegment shared =
          StoredSegment.open(Path.of(cluster.getSharedEditsDir(0, 1)).resolve("current"), 1);
      shared.flipLengthBit(5);
      shared.inject(Fault.bits(8L * shared.original().length - 50));

      cluster.transitionToActive(1);
      Namespace.assertHolds(cluster.getFileSystem(1), 20);
    }
  }

  /** Writes 20 directories, and garbles a different record of them on each JournalNode. */
  private static List<StoredSegment> writeAndDamage(
      MiniDFSCluster cluster, MiniJournalCluster journals, int from, boolean finalize)
      throws IOException {
    long firstTxId = cluster.getNameNode(0).getFSImage().getEditLog().getCurSegmentTxId();
    Namespace.create(cluster.getFileSystem(0), from, from + 20);
    if (finalize) {
      cluster.getFileSystem(0).rollEdits();
    }
    List<StoredSegment> copies = new ArrayList<>();
    for (int node = 0; node < 3; node++) {
      Path directory = journals.getCurrentDir(node, JOURNAL).toPath();
      copies.add(
          finalize
              ? StoredSegment.finalized(directory, firstTxId, firstTxId + 21)
              : StoredSegment.open(directory, firstTxId, firstTxId + 20));
      copies.get(node).garble(firstTxId + 20 - 5 * node);
    }
    return copies;
  }

  private static void tail(NameNode standby) throws Exception {
    standby.getNamesystem().getEditLogTailer().doTailEdits();
  }

  private static boolean holds(NameNode nameNode, int number) throws IOException {
    return nameNode.getNamesystem().getFSDirectory().getINode("/d" + number) != null;
  }

  private static MetadataGuard guard(NameNode nameNode) {
    return MetadataGuard.of(nameNode.getFSImage().getStorage());
  }
}
