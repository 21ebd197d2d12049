package org.hdfsdirect.cluster.runbooks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.hdfsdirect.cluster.runbooks.Runbook.type;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.apache.hadoop.hdfs.qjournal.QJMTestUtil;
import org.apache.hadoop.hdfs.qjournal.client.QuorumJournalManager;
import org.apache.hadoop.hdfs.server.namenode.EditLogOutputStream;
import org.apache.hadoop.hdfs.tools.offlineEditsViewer.OfflineEditsViewer;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.cluster.editlog.StoredSegment;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Three JournalNodes under stock's own client. Their directories are linked as jn0, jn1 and jn2.
 */
class JournalNodeRunbookTest {
  private static final String JOURNAL = QJMTestUtil.JID;

  private final Configuration conf = Runbook.settings();
  private final List<QuorumJournalManager> writers = new ArrayList<>();
  @TempDir private Path base;
  private MiniJournalCluster cluster;

  @BeforeEach
  void format() throws IOException {
    cluster = new MiniJournalCluster.Builder(conf).baseDir(base.toString()).build();
    cluster.setNamenodeSharedEditsConf(JOURNAL);
    client().format(QJMTestUtil.FAKE_NSINFO, false);
    for (int node = 0; node < 3; node++) {
      Files.createSymbolicLink(base.resolve("jn" + node), current(node));
    }
  }

  @AfterEach
  void stop() throws IOException {
    writers.forEach(IOUtils::closeStream);
    cluster.shutdown();
  }

  @ParameterizedTest
  @ValueSource(strings = {"rm jn0/* || test -d jn0/paxos", "rm jn0/VERSION jn0/edits*"})
  void anEmptiedNodeHasNoVote(String commands) throws Exception {
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    awaitEverywhere(1, 10);
    halt(1);
    QJMTestUtil.writeTxns(out, 11, 50);
    halt(0, 2);
    type(base, commands);

    restart(0, 1);
    assertThatIOException().isThrownBy(this::recover).withMessageContaining("not formatted");
    restart(2);
    assertThat(recover()).isEqualTo(60);
  }

  @ParameterizedTest
  @CsvSource({"1, cp -r", "20, cp -rp"})
  void aColdBackupIsRestoredWithOneNodeBehind(int behind, String copy) throws Exception {
    writer();
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    awaitEverywhere(1, 10);
    halt(0);
    for (int txId = 11; txId <= 10 + behind; txId++) {
      QJMTestUtil.writeTxns(out, txId, 1);
    }
    halt(1, 2);
    type(base, "for n in 0 1 2; do cp -a jn$n/. backup$n; done");
    restart(0, 1, 2);
    QJMTestUtil.writeSegment(cluster, writer(), 11 + behind, 5, false);
    awaitEverywhere(11 + behind, 15 + behind);
    halt(0, 1, 2);

    type(
        base,
        "rm -r jn0/*; " + copy + " backup0/* jn0/; d=$(readlink jn1); rm -r $d; cp -a backup1 $d");
    restart(0, 1);
    assertThat(recover()).isEqualTo(10 + behind);
  }

  @Test
  void allNodesAreRestoredFromABackupOfTheSegmentThatIsStillOpen() throws Exception {
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    awaitEverywhere(1, 10);
    type(base, "for n in 0 1 2; do mkdir backup$n; cp -a jn$n/* backup$n; done");
    QJMTestUtil.writeTxns(out, 11, 5);
    awaitEverywhere(1, 15);
    halt(0, 1, 2);

    type(base, "for n in 0 1 2; do rm -r jn$n/*; cp -a backup$n/* jn$n/; done");
    restart(0, 1, 2);
    assertThat(recover()).isEqualTo(10);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "rm -r jn0/*; cp -r jn1/* jn0/",
        "rm -r jn0/*; cp jn1/VERSION jn0/",
        "mv jn0/edits_inprogress* .",
        "d=$(readlink jn0); cp -a $d moved; rm -r $d; cp -a moved $d"
      })
  void aNodeIsReseededAndThenCompletesAQuorum(String commands) throws Exception {
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    awaitEverywhere(1, 10);
    halt(0, 2);

    type(base, commands);
    restart(0);
    QJMTestUtil.writeSegment(cluster, writer(), 11, 3, false);
    assertThat(recover()).isEqualTo(13);
  }

  @Test
  void theLastRecordIsDroppedWithOevOnEveryNode() throws Exception {
    dropLastRecordWithOev("0 1 2");

    assertThat(recover()).isEqualTo(9);
  }

  @Test
  @BetterThanStock
  void aRecordThatOnlySomeNodesLackIsPutBack() throws Exception {
    dropLastRecordWithOev("0 1");

    assertThat(recover()).isEqualTo(10);
  }

  @Test
  @BetterThanStock
  void whileANodeIsDownTheOthersRefuseAndNameAcceptFirst() throws Exception {
    dropLastRecordWithOev("0 1");
    halt(2);

    assertThatIOException()
        .isThrownBy(this::recover)
        .withMessageMatching("(?s)((?!-recover).)*metadata accept.*-recover.*");
  }

  @Test
  void nodesThatAreEmptiedAsTheyRunAreFormattedWithoutForce() throws Exception {
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, true);
    for (int node = 0; node < 3; node++) {
      StoredSegment.finalized(current(node), 1, 10);
    }

    type(base, "rm -r jn?/*");
    client().format(QJMTestUtil.FAKE_NSINFO, false);
    QJMTestUtil.writeSegment(cluster, writer(), 1, 3, false);
    assertThat(recover()).isEqualTo(3);
  }

  private void dropLastRecordWithOev(String nodes) throws Exception {
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    awaitEverywhere(1, 10);
    halt(0, 1, 2);
    Path open = StoredSegment.open(current(0), 1).file();
    Path xml = base.resolve("edits.xml");
    assertThat(
            new OfflineEditsViewer()
                .run(new String[] {"-i", open.toString(), "-o", xml.toString()}))
        .isZero();
    String records = Files.readString(xml);
    Files.writeString(xml, records.substring(0, records.lastIndexOf("<RECORD>")) + "</EDITS>");
    assertThat(
            new OfflineEditsViewer()
                .run(new String[] {"-p", "binary", "-i", xml.toString(), "-o", base + "/oev"}))
        .isZero();
    type(base, "for n in " + nodes + "; do cp oev jn$n/" + open.getFileName() + "; done");
    // A node that lagged was told that the record is committed, and stock then refuses to drop it.
    type(base, "rm jn0/committed-txid jn1/committed-txid jn2/committed-txid");
    restart(0, 1, 2);
  }

  private QuorumJournalManager client() throws IOException {
    Configuration stock = new Configuration(conf);
    stock.setBoolean("dfs.direct.enabled", false);
    writers.add(
        new QuorumJournalManager(
            stock, cluster.getQuorumJournalURI(JOURNAL), QJMTestUtil.FAKE_NSINFO));
    return writers.get(writers.size() - 1);
  }

  private QuorumJournalManager writer() throws IOException {
    QuorumJournalManager writer = client();
    writer.recoverUnfinalizedSegments();
    return writer;
  }

  private long recover() throws IOException {
    return QJMTestUtil.recoverAndReturnLastTxn(client());
  }

  private void awaitEverywhere(long firstTxId, long lastTxId) throws IOException {
    for (int node = 0; node < 3; node++) {
      StoredSegment.open(current(node), firstTxId, lastTxId);
    }
  }

  private Path current(int node) {
    return cluster.getCurrentDir(node, JOURNAL).toPath();
  }

  private void halt(int... nodes) throws InterruptedException {
    for (int node : nodes) {
      cluster.getJournalNode(node).stopAndJoin(0);
    }
  }

  private void restart(int... nodes) throws Exception {
    for (int node : nodes) {
      cluster.restartJournalNode(node);
    }
  }
}
