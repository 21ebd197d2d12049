package org.hdfsdirect.cluster.editlog;

import static org.apache.hadoop.hdfs.qjournal.QJMTestUtil.FAKE_NSINFO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.qjournal.MiniJournalCluster;
import org.apache.hadoop.hdfs.qjournal.QJMTestUtil;
import org.apache.hadoop.hdfs.qjournal.client.QuorumJournalManager;
import org.apache.hadoop.hdfs.qjournal.server.GetJournalEditServlet;
import org.apache.hadoop.hdfs.server.namenode.EditLogInputStream;
import org.apache.hadoop.hdfs.server.namenode.EditLogOutputStream;
import org.apache.hadoop.io.IOUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Three JournalNodes under stock's own client, which mends nothing itself. */
class JournalRecoveryTest {
  private static final String JOURNAL = QJMTestUtil.JID;
  private static final String ENABLED = "dfs.direct.enabled";

  private final Configuration conf = new HdfsConfiguration();
  private final List<QuorumJournalManager> writers = new ArrayList<>();
  @TempDir private Path root;
  private MiniJournalCluster cluster;

  @AfterEach
  void stop() throws IOException {
    writers.forEach(IOUtils::closeStream);
    cluster.shutdown();
  }

  @Test
  void aDamagedNodeCannotShortenTheLog() throws Exception {
    StoredSegment damaged = leaveTheLastBatchOnOneDamagedAndOneStoppedNode();
    restart(0, 2);
    assertThatThrownBy(this::recover).hasMessageContainingAll("sits out", "txid 10");

    restart(1);
    assertThat(recover()).isEqualTo(10);
    await().until(damaged::isIntact);
  }

  @Test
  void switchedOffItDoesAsOnStock() throws Exception {
    conf.setBoolean(ENABLED, false);
    leaveTheLastBatchOnOneDamagedAndOneStoppedNode();
    restart(0, 2);
    assertThat(recover()).isEqualTo(9);
  }

  @Test
  void threeDamagedNodesMendEachOtherAtOnce() throws Exception {
    start();
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    List<StoredSegment> copies = List.of(open(0, 10), open(1, 10), open(2, 10));
    copies.get(0).garble(10);
    copies.get(1).garble(4);
    copies.get(2).flipLengthBit(7);
    restart(0, 1, 2);

    assertThat(recover()).isEqualTo(10);
    for (StoredSegment copy : copies) {
      await().until(copy::isIntact);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0xFF, 0})
  void aBlankSegmentIsMendedAndCompletesAQuorum(int value) throws Exception {
    start();
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    StoredSegment blank = open(0, 10);
    open(1, 10);
    blank.fillWhole(value);
    restart(0);
    halt(2);

    assertThat(recover()).isEqualTo(10);
    assertThat(blank.isIntact()).isTrue();
  }

  @Test
  void aNodeWithoutPeersSitsOutAndThenTakesTheChosenSegment() throws Exception {
    start();
    QJMTestUtil.writeSegment(cluster, writer(), 1, 10, false);
    StoredSegment damaged = open(0, 10);
    damaged.garble(4);
    settingsOf(0).unset("dfs.namenode.shared.edits.dir");
    restart(0);

    QuorumJournalManager next = writer();
    StoredSegment.finalized(directory(0), 1, 10);
    assertThat(damaged.isIntact()).isTrue();
    halt(1);
    QJMTestUtil.writeSegment(cluster, next, 11, 3, true);
    assertThat(recover()).isEqualTo(13);
  }

  @Test
  void anUnmendableBatchThatWasNeverCommittedIsDroppedEverywhere() throws Exception {
    start();
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer(), 1, 5, false);
    open(1, 5);
    open(2, 5);
    halt(1, 2);
    assertThatThrownBy(() -> QJMTestUtil.writeTxns(out, 6, 5)).isInstanceOf(IOException.class);
    open(0, 10).garble(8);
    restart(0, 1, 2);

    assertThat(recover()).isEqualTo(5);
    assertThat(StoredSegment.finalized(directory(0), 1, 5).original())
        .isEqualTo(StoredSegment.finalized(directory(1), 1, 5).original());
  }

  @Test
  void theDamageOfAnUnprotectedWinnerIsNotCopied() throws Exception {
    leaveTheLastBatchOnTwoNodes();
    StoredSegment winner = open(0, 10);
    winner.garble(3);
    settingsOf(0).setBoolean(ENABLED, false);
    restart(0, 2);

    writer();
    assertThat(winner.isIntact()).isFalse();
    assertThat(StoredSegment.finalized(directory(2), 1, 10).original())
        .isEqualTo(winner.original());
  }

  @Test
  void anUnprotectedWinnerWithALostRecordIsRefused() throws Exception {
    leaveTheLastBatchOnTwoNodes();
    open(0, 10).garble(8);
    settingsOf(0).setBoolean(ENABLED, false);
    restart(0, 2);

    assertThatThrownBy(this::writer).hasMessageContainingAll("damaged copy", "txid 8");
    assertThat(open(2, 5).isIntact()).isTrue();
  }

  @Test
  void aSegmentIsMendedBeforeItIsServedAndALostOneIsKeptFromSyncers() throws Exception {
    start();
    QuorumJournalManager writer = writer();
    QJMTestUtil.writeSegment(cluster, writer, 1, 10, true);
    List<StoredSegment> copies = List.of(finalized(0), finalized(1), finalized(2));
    for (int node = 0; node < 3; node++) {
      copies.get(node).garble(2 + node);
    }
    assertReads(writer, 10);

    for (StoredSegment copy : copies) {
      copy.garble(9);
    }
    assertThat(statusOfFetch(true)).isEqualTo(200);
    assertThat(statusOfFetch(false)).isEqualTo(500);
  }

  @Test
  void theSyncerMendsWhatItDownloads() throws Exception {
    conf.setBoolean(ENABLED, false);
    start();
    QuorumJournalManager writer = writer();
    QJMTestUtil.writeSegment(cluster, writer, 1, 10, true);
    QJMTestUtil.writeSegment(cluster, writer, 11, 2, true);
    StoredSegment missing = finalized(2);
    StoredSegment.finalized(directory(2), 11, 12);
    finalized(0).garble(3);
    finalized(1).garble(6);
    Files.delete(missing.file());
    settingsOf(2).setBoolean(ENABLED, true);
    settingsOf(2).setBoolean("dfs.journalnode.enable.sync", true);
    settingsOf(2).setLong("dfs.journalnode.sync.interval", 100);
    restart(2);
    cluster.getJournalNode(2).getOrCreateJournal(JOURNAL);

    assertThat(finalized(2).original()).isEqualTo(missing.original());
  }

  @Test
  void aRunningNodeMendsItsSegmentsWhileTheyAreWritten() throws Exception {
    conf.set("dfs.direct.metadata.check.interval", "50ms");
    start();
    QuorumJournalManager writer = writer();
    QJMTestUtil.writeSegment(cluster, writer, 1, 10, true);
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer, 11, 5, false);
    StoredSegment old = finalized(0);
    StoredSegment live = StoredSegment.open(directory(0), 11, 15);
    old.fillWhole(0);
    live.garble(15);
    for (long txId = 16; txId < 200; txId++) {
      QJMTestUtil.writeTxns(out, txId, 1);
    }

    await().until(() -> old.isIntact() && live.isIntact());
    assertThat(StoredSegment.open(directory(0), 11, 199).original())
        .isEqualTo(StoredSegment.open(directory(1), 11, 199).original());
  }

  private void start() throws IOException {
    conf.setInt("ipc.client.connect.max.retries", 0);
    // A cached connection to a restarted node would fail its next call.
    conf.setInt("ipc.client.connection.maxidletime", 5);
    conf.setBoolean("dfs.journalnode.enable.sync", false);
    cluster = new MiniJournalCluster.Builder(conf).baseDir(root.toString()).build();
    cluster.setNamenodeSharedEditsConf(JOURNAL);
    try (QuorumJournalManager formatter = client()) {
      formatter.format(FAKE_NSINFO, false);
    }
  }

  /** Node 2 holds txids 1 to 5, and the others 1 to 10. Only node 0 is left running. */
  private void leaveTheLastBatchOnTwoNodes() throws Exception {
    start();
    EditLogOutputStream out = QJMTestUtil.writeSegment(cluster, writer(), 1, 5, false);
    open(2, 5);
    halt(2);
    QJMTestUtil.writeTxns(out, 6, 5);
    halt(1);
  }

  private StoredSegment leaveTheLastBatchOnOneDamagedAndOneStoppedNode() throws Exception {
    leaveTheLastBatchOnTwoNodes();
    StoredSegment damaged = open(0, 10);
    damaged.garble(10);
    return damaged;
  }

  private QuorumJournalManager client() throws IOException {
    Configuration stock = new Configuration(conf);
    stock.setBoolean(ENABLED, false);
    return new QuorumJournalManager(stock, cluster.getQuorumJournalURI(JOURNAL), FAKE_NSINFO);
  }

  private QuorumJournalManager writer() throws IOException {
    QuorumJournalManager writer = client();
    writers.add(writer);
    writer.recoverUnfinalizedSegments();
    return writer;
  }

  /** Recovers as a new writer, reads the whole log back and returns its last txid. */
  private long recover() throws IOException {
    QuorumJournalManager writer = writer();
    List<EditLogInputStream> streams = new ArrayList<>();
    writer.selectInputStreams(streams, 1, false);
    long lastTxId = streams.get(streams.size() - 1).getLastTxId();
    assertReads(writer, lastTxId);
    return lastTxId;
  }

  private static void assertReads(QuorumJournalManager reader, long lastTxId) throws IOException {
    List<EditLogInputStream> streams = new ArrayList<>();
    try {
      reader.selectInputStreams(streams, 1, false);
      QJMTestUtil.verifyEdits(streams, 1, (int) lastTxId);
    } finally {
      streams.forEach(IOUtils::closeStream);
    }
  }

  private int statusOfFetch(boolean inProgressOk) throws IOException {
    URI url =
        URI.create(cluster.getJournalNode(0).getHttpServerURI())
            .resolve(GetJournalEditServlet.buildPath(JOURNAL, 1, FAKE_NSINFO, inProgressOk));
    return ((HttpURLConnection) url.toURL().openConnection()).getResponseCode();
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

  private Configuration settingsOf(int node) {
    return cluster.getJournalNode(node).getConf();
  }

  private Path directory(int node) {
    return cluster.getCurrentDir(node, JOURNAL).toPath();
  }

  private StoredSegment open(int node, long lastTxId) throws IOException {
    return StoredSegment.open(directory(node), 1, lastTxId);
  }

  private StoredSegment finalized(int node) throws IOException {
    return StoredSegment.finalized(directory(node), 1, 10);
  }
}
