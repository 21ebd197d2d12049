package org.hdfsdirect.cluster.editlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.SafeModeAction;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.RollingUpgradeAction;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.StartupOption;
import org.apache.hadoop.hdfs.server.namenode.MetaRecoveryContext;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A NameNode on local directories. Each test starts from a copy of what a crash left: txids 1 to
 * 102 in a finalized segment and 103 to 303 in an open one, which make 300 directories.
 */
class LocalEditLogTest {
  private static final int DIRECTORIES = 300;
  private static final long OPEN_TXID = 103;
  private static final long LAST_TXID = 303;

  @TempDir private static Path crashed;

  private final Configuration conf = new HdfsConfiguration();
  private final List<Path> names = new ArrayList<>();
  @TempDir private Path root;
  private MiniDFSCluster cluster;

  @BeforeAll
  static void crash(@TempDir Path scratch) throws IOException {
    try (MiniDFSCluster cluster =
        new MiniDFSCluster.Builder(new HdfsConfiguration(), scratch.toFile())
            .numDataNodes(0)
            .build()) {
      DistributedFileSystem files = cluster.getFileSystem();
      Namespace.create(files, 0, 100);
      files.rollEdits();
      Namespace.create(files, 100, DIRECTORIES);
      FileUtils.copyDirectory(
          Path.of(cluster.getNameDirs(0).iterator().next()).toFile(), crashed.toFile(), false);
    }
  }

  @AfterEach
  void stop() {
    if (cluster != null) {
      cluster.shutdown();
      cluster = null;
    }
  }

  @Test
  void oneBitInALengthLosesNothing() throws IOException {
    StoredSegment open = open(addDirectory());
    open.flipLengthBit(150);
    assertStartsWhole(open);
    assertThat(guard().metrics().mended(MetadataKind.EDIT_RECORD)).isOne();
  }

  @Test
  void switchedOffTheSameBitLosesDirectoriesAsOnStock() throws IOException {
    open(addDirectory()).flipLengthBit(150);
    conf.setBoolean("dfs.direct.enabled", false);
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), 146);
  }

  @Test
  void twoDirectoriesDamagedInDifferentPlacesMendEachOther() throws IOException {
    Path first = addDirectory();
    Path second = addDirectory();
    StoredSegment[] segments = {finalized(first), finalized(second), open(first), open(second)};
    segments[0].inject(Fault.zeroedPages(0));
    segments[1].inject(Fault.garbledPages(1));
    segments[2].garble(LAST_TXID);
    segments[3].inject(Fault.zeroedPages(1));
    assertStartsWhole(segments);
  }

  @ParameterizedTest
  @ValueSource(ints = {0xFF, 0})
  void aBlankOpenSegmentIsRefusedAloneAndMendedFromAnother(int value) throws IOException {
    StoredSegment open = open(addDirectory());
    // Stock's scan throws an exception for each zero, which takes many seconds for a mebibyte.
    open.shortenPadding(16 << 10);
    open.fillWhole(value);
    assertThatThrownBy(() -> start(StartupOption.REGULAR)).hasMessageContaining("rule: synced");
    open(addDirectory()).garble(200);
    assertThatThrownBy(() -> start(StartupOption.REGULAR)).hasMessageContaining("txid 200");
    addDirectory();
    assertStartsWhole(open);
  }

  @Test
  void theTopTwoBytesOfAChecksumAreRestoredFromOneCopy() throws IOException {
    Path directory = addDirectory();
    StoredSegment finalized = finalized(directory);
    StoredSegment open = open(directory);
    finalized.fill(finalized.offsetOf(51) - 4, finalized.offsetOf(51) - 2, 0x77);
    open.fill(open.original().length - 4, open.original().length - 2, 0x77);
    assertStartsWhole(finalized, open);
  }

  @Test
  void halfARecordAfterTheLastAcknowledgedOneIsDropped() throws IOException {
    StoredSegment open = open(addDirectory());
    byte[] half = Arrays.copyOfRange(open.original(), open.offsetOf(200), open.offsetOf(200) + 30);
    ByteBuffer.wrap(half).putLong(5, LAST_TXID + 1);
    open.inject(Fault.overwrite(open.original().length, half));
    assertStartsWhole(open);
    assertThat(guard().metrics().damaged(MetadataKind.EDIT_RECORD)).isZero();
  }

  @Test
  void aLostLastRecordIsRefusedUntilTheOperatorGivesItUp() throws IOException {
    Path directory = addDirectory();
    StoredSegment open = open(directory);
    open.garble(LAST_TXID);
    byte[] damaged = Files.readAllBytes(open.file());
    List<String> before = listing(directory, "\\.?edits.*");

    assertThatThrownBy(() -> start(StartupOption.REGULAR))
        .hasMessageContainingAll(
            open.file().toString(),
            "offset " + open.offsetOf(LAST_TXID),
            "txid " + LAST_TXID,
            "Other copies tried: none",
            "hdfs namenode -recover");
    assertThat(listing(directory, "\\.?edits.*")).isEqualTo(before);
    assertThat(open.file()).hasBinaryContent(damaged);

    StartupOption.RECOVER.setForce(MetaRecoveryContext.FORCE_ALL);
    start(StartupOption.RECOVER);
    stop();
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), DIRECTORIES - 1);
  }

  @Test
  void aDamagedMarkNeverBlocksAStart() throws IOException {
    Path directory = addDirectory();
    byte[] mark = Files.readAllBytes(finalized(directory).mark());
    Files.write(finalized(directory).mark(), new byte[mark.length]);
    Files.write(open(directory).mark(), Arrays.copyOf(mark, 20));
    assertStartsWhole();
    assertThat(finalized(directory).mark()).hasBinaryContent(mark);
  }

  @Test
  void aRunningNameNodeMendsWhatItChecksAndWhatItServes() throws IOException {
    Path directory = addDirectory();
    Path spare = addDirectory();
    assertStartsWhole();
    Namespace.create(cluster.getFileSystem(), DIRECTORIES, DIRECTORIES + 5);
    StoredSegment live = StoredSegment.open(directory, LAST_TXID + 1);
    StoredSegment old = finalized(directory);
    live.garble(live.lastTxId());
    old.garble(7);
    guard().checkNow();
    assertThat(live.isIntact() && old.isIntact()).isTrue();
    assertThat(guard().metrics().mended(MetadataKind.EDIT_RECORD)).isEqualTo(2);

    old.garble(8);
    finalized(spare).garble(9);
    String query =
        "/imagetransfer?getedit=1&startTxId=1&endTxId=102&storageInfo="
            + storage().toColonSeparatedString();
    try (InputStream served = URI.create(cluster.getHttpUri(0) + query).toURL().openStream()) {
      assertThat(served).hasBinaryContent(old.original());
    }

    Namespace.create(cluster.getFileSystem(), DIRECTORIES + 5, DIRECTORIES + 10);
    cluster.restartNameNode();
    Namespace.assertHolds(cluster.getFileSystem(), DIRECTORIES + 10);
  }

  @Test
  void marksFollowTheirSegmentsThroughUpgradeRollbackAndPurge() throws IOException {
    Path directory = addDirectory();
    byte[] mark = Files.readAllBytes(finalized(directory).mark());
    start(StartupOption.UPGRADE);
    assertThat(finalized(directory).mark()).hasBinaryContent(mark);
    assertOneMarkPerSegment(directory);
    stop();

    NameNode.doRollback(conf, false);
    assertOneMarkPerSegment(directory);
    conf.setInt("dfs.namenode.num.checkpoints.retained", 1);
    conf.setInt("dfs.namenode.num.extra.edits.retained", 10);
    StoredSegment finalized = finalized(directory);
    finalized.inject(Fault.bits(3 * 8 + 1));
    assertStartsWhole(finalized);

    cluster.getFileSystem().setSafeMode(SafeModeAction.ENTER);
    cluster.getFileSystem().saveNamespace();
    assertThat(finalized.file()).doesNotExist();
    assertOneMarkPerSegment(directory);
  }

  @Test
  void rollingBackARollingUpgradeDropsTheMarksOfDiscardedSegments() throws IOException {
    Path directory = addDirectory();
    assertStartsWhole();
    DistributedFileSystem files = cluster.getFileSystem();
    files.setSafeMode(SafeModeAction.ENTER);
    files.rollingUpgrade(RollingUpgradeAction.PREPARE);
    Namespace.create(files, DIRECTORIES, DIRECTORIES + 5);
    files.rollEdits();
    cluster.restartNameNode("-rollingUpgrade", "rollback");
    Namespace.assertHolds(cluster.getFileSystem(), DIRECTORIES);
    assertThat(listing(directory, ".*\\.trash")).isNotEmpty();
    assertOneMarkPerSegment(directory);
  }

  private Path addDirectory() throws IOException {
    Path name = root.resolve("name" + names.size());
    FileUtils.copyDirectory(crashed.toFile(), name.toFile(), false);
    names.add(name.resolve("current"));
    return name.resolve("current");
  }

  private void start(StartupOption option) throws IOException {
    conf.set(
        "dfs.namenode.name.dir",
        names.stream().map(name -> name.getParent().toString()).collect(Collectors.joining(",")));
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, root.resolve("base").toString());
    cluster =
        new MiniDFSCluster.Builder(conf)
            .numDataNodes(0)
            .format(false)
            .manageNameDfsDirs(false)
            .startupOption(option)
            .build();
  }

  private void assertStartsWhole(StoredSegment... mended) throws IOException {
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), DIRECTORIES);
    for (StoredSegment segment : mended) {
      assertThat(segment.isIntact()).as("%s", segment.file()).isTrue();
    }
  }

  private static void assertOneMarkPerSegment(Path directory) throws IOException {
    assertThat(listing(directory, "\\.edits_.*"))
        .containsExactlyInAnyOrderElementsOf(
            listing(directory, "edits_(inprogress_)?[\\d-]+").stream()
                .map(name -> name.replaceAll("\\D+(\\d+).*", ".edits_$1.mark"))
                .toList());
  }

  private static List<String> listing(Path directory, String pattern) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.matches(pattern))
          .sorted()
          .toList();
    }
  }

  private NNStorage storage() {
    return cluster.getNameNode().getFSImage().getStorage();
  }

  private MetadataGuard guard() {
    return MetadataGuard.of(storage());
  }

  private static StoredSegment open(Path directory) throws IOException {
    return StoredSegment.open(directory, OPEN_TXID);
  }

  private static StoredSegment finalized(Path directory) throws IOException {
    return StoredSegment.finalized(directory, 1, OPEN_TXID - 1);
  }
}
