package org.hdfsdirect.cluster.runbooks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.hdfsdirect.cluster.runbooks.Runbook.type;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.SafeModeAction;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.StartupOption;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.namenode.SecondaryNameNode;
import org.apache.hadoop.hdfs.tools.offlineEditsViewer.OfflineEditsViewer;
import org.apache.hadoop.hdfs.tools.offlineImageViewer.OfflineImageViewerPB;
import org.apache.hadoop.test.GenericTestUtils.LogCapturer;
import org.apache.hadoop.util.ExitUtil;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.cluster.editlog.Namespace;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

/**
 * A NameNode with the name directories a, b and c crashed after 110 directories were made. It left
 * segments 1 and 53, the open segment 105 and an image of txid 104. There is a cold backup of 50
 * directories, a SecondaryNameNode's checkpoint of 100, and a hot backup of 105. The offline
 * viewers made an open segment without its last three directories, and an image with other
 * permissions.
 */
class NameNodeRunbookTest {
  private static final String OPEN = "edits_inprogress_0000000000000000105";
  private static final String IMAGE = "fsimage_0000000000000000104";

  @TempDir private static Path base;
  private final Configuration conf = settings();
  private MiniDFSCluster cluster;

  @BeforeAll
  static void liveAndCrash() throws Exception {
    Configuration conf = settings();
    try (MiniDFSCluster cluster = builder(conf).format(true).clusterId("CID-1").build()) {
      Namespace.create(cluster.getFileSystem(), 0, 50);
      cluster.shutdownNameNode(0);
      type(base, "cp -a a/current cold");
      cluster.restartNameNode(0);
      Namespace.create(cluster.getFileSystem(), 50, 100);
      SecondaryNameNode secondary = new SecondaryNameNode(cluster.getConfiguration(0));
      secondary.doCheckpoint();
      secondary.shutdown();
      Namespace.create(cluster.getFileSystem(), 100, 105);
      type(base, "cp -a a/current hot");
      Namespace.create(cluster.getFileSystem(), 105, 110);
      Runbook.crash(cluster, 0);
    }
    type(base, "mkdir crashed; mv a b c secondary crashed");

    String[] edits = {"-i", base + "/crashed/a/current/" + OPEN, "-o", base + "/edits.xml"};
    assertThat(new OfflineEditsViewer().run(edits)).isZero();
    String xml = Files.readString(base.resolve("edits.xml"));
    Files.writeString(
        base.resolve("edits.xml"),
        xml.substring(0, xml.lastIndexOf("<RECORD>", xml.indexOf("/d107"))) + "</EDITS>");
    edits = new String[] {"-p", "binary", "-i", base + "/edits.xml", "-o", base + "/oev"};
    assertThat(new OfflineEditsViewer().run(edits)).isZero();

    String[] image = {"-p", "XML", "-i", base + "/hot/" + IMAGE, "-o", base + "/image.xml"};
    assertThat(OfflineImageViewerPB.run(image)).isZero();
    type(base, "mkdir oiv; grep -q :0755 image.xml; sed -i s/:0755/:0777/g image.xml");
    image =
        new String[] {"-p", "ReverseXML", "-i", base + "/image.xml", "-o", base + "/oiv/" + IMAGE};
    assertThat(OfflineImageViewerPB.run(image)).isZero();
  }

  /** The hidden files are renewed, or the directories would be seen as the copies that they are. */
  @BeforeEach
  void putBackWhatTheCrashLeft() throws IOException {
    type(base, "rm -rf a b c secondary; cp -a crashed/* .; find a b c -name '.*' -exec touch {} +");
  }

  @AfterEach
  void stop() {
    if (cluster != null) {
      cluster.shutdown();
      cluster = null;
    }
  }

  static Stream<Arguments> procedures() {
    return Stream.of(
        each("the secondary's checkpoint", 100, "rm -r $d/*; cp secondary/current/* $d"),
        each("a cold backup", 50, "rm -r $d/*; cp -r cold/* $d"),
        each("a cold backup with its times", 50, "rm -r $d/*; cp -rp cold/* $d"),
        each("a cold backup from an archive", 50, "rm -r $d/*; tar -cC cold . | tar -xC $d"),
        each("a hot backup", 105, "rm -r $d/*; cp -r hot/* $d"),
        each("a hot backup laid over, with its times", 105, "cp -p hot/* $d"),
        each(
            "a hot backup that took the mark later",
            105,
            "mv $d late; cp -a hot $d; find late -name '.edits*' -exec cp -a {} $d ';'; rm -r late"),
        each(
            "VERSION and a fetched image",
            100,
            "rm $d/*; cp cold/VERSION hot/$IMAGE $d; (cd $d; md5sum $IMAGE > $IMAGE.md5)"),
        each("no open segment and no seen_txid", 100, "rm $d/$OPEN $d/seen_txid"),
        each("the same without any marks", 100, "rm -f $d/.edits* $d/$OPEN $d/seen_txid"),
        each("no open segment and a lower seen_txid", 100, "rm $d/$OPEN; echo 104 > $d/seen_txid"),
        each("the open segment renamed", 100, "mv $d/$OPEN $d/$OPEN.bad; echo 104 > $d/seen_txid"),
        each("no edits at all", 100, "rm $d/edits*; echo 0 > $d/seen_txid"),
        each("an open segment from oev", 107, "cp oev $d/$OPEN"),
        each("an image from oiv", 110, "cp oiv/$IMAGE* $d"),
        each("the older image", 110, "rm $d/$IMAGE*"),
        Arguments.of(
            "one directory from another", 110, "rm -r b/current/*; cp -r a/current/* b/current"),
        Arguments.of(
            "one directory from an old backup", 110, "rm -r b/current/*; cp -r cold/* b/current"),
        Arguments.of("one directory emptied", 110, "rm b/current/*"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("procedures")
  void whatTheOperatorLeavesIsWhatTheNameNodeLoads(String name, int directories, String commands)
      throws IOException {
    type(base, "OPEN=" + OPEN + "; IMAGE=" + IMAGE + "; " + commands);

    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), directories);
    Namespace.create(cluster.getFileSystem(), directories, directories + 1);
    stop();
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), directories + 1);
  }

  @Test
  void theOnlyCopyOfTheOpenSegmentIsReplacedWithOneFromOev() throws IOException {
    conf.set("dfs.namenode.name.dir", base.resolve("a").toUri().toString());
    type(base, "sleep 0.02; cp oev fixed; sleep 0.02; mv fixed a/current/" + OPEN);
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), 107);
  }

  @Test
  void theSecondaryIsResetByRemovingItsVersion() throws Exception {
    type(base, "rm -r secondary");
    start(StartupOption.REGULAR);
    checkpoint();
    stop();
    // Formatting a MiniDFSCluster would empty that directory too.
    type(base, "rm secondary/current/VERSION; mv secondary aside");
    cluster = builder(conf).format(true).clusterId("CID-new").build();
    type(base, "mv aside secondary");

    checkpoint();
    type(base, "grep -q =CID-new secondary/current/VERSION");
  }

  @Test
  void aClusterIdThatIsChangedEverywhereStands() throws IOException {
    type(base, "grep -q =CID-1 a/current/VERSION; sed -i s/CID-1/CID-2/ ?/current/VERSION");
    start(StartupOption.REGULAR);
    assertThat(cluster.getNamesystem().getClusterId()).isEqualTo("CID-2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"rm -r ?/current/*", "rm ?/current/VERSION"})
  void aCheckpointIsImported(String commands) throws IOException {
    type(base, commands);
    start(StartupOption.IMPORT);
    Namespace.assertHolds(cluster.getFileSystem(), 100);
  }

  @Test
  void emptiedDirectoriesAreFormattedWithoutAQuestionAfterARepair() throws IOException {
    if (!Boolean.getBoolean(Runbook.ON_STOCK)) {
      type(base, ": > a/current/VERSION");
      start(StartupOption.REGULAR);
      stop();
      type(base, "ls a/.displaced-*");
    }
    type(base, "rm -rf a/* b/* c/*");

    ExitUtil.disableSystemExit();
    assertThatExceptionOfType(ExitUtil.ExitException.class)
        .isThrownBy(
            () -> NameNode.createNameNode(new String[] {"-format", "-nonInteractive"}, conf))
        .satisfies(exit -> assertThat(exit.status).isZero());
    ExitUtil.resetFirstExitException();
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), 0);
  }

  /** Each sidecar is staged under a name of its own, and /dev/full refuses every write. */
  @Test
  void aDiskWithNoRoomForSidecarsStopsNeitherAStartNorASave() throws IOException {
    type(
        base,
        "for d in ?/current; do rm -f $d/.[!.]*; for f in VERSION.prot seen_txid.prot "
            + IMAGE
            + ".sums; do ln -s /dev/full $d/.$f.new; done; mkdir -p $d/.fsimage.saving/taken; done");
    LogCapturer log = LogCapturer.captureLogs(LoggerFactory.getLogger("org.hdfsdirect"));
    start(StartupOption.REGULAR);
    cluster.getFileSystem().setSafeMode(SafeModeAction.ENTER);
    cluster.getFileSystem().saveNamespace();
    log.stopCapturing();

    cluster.restartNameNode(0);
    Namespace.assertHolds(cluster.getFileSystem(), 110);
    assertThat(cluster.getNameNode().getFSImage().getStorage().getNumStorageDirs()).isEqualTo(3);
    if (!Boolean.getBoolean(Runbook.ON_STOCK)) {
      assertThat(log.getOutput()).contains("No space left", ".fsimage.saving");
    }
  }

  @Test
  @BetterThanStock
  void aLoneRemovalIsUndoneUntilItIsAccepted() throws IOException {
    type(base, "rm a/current/VERSION b/current/seen_txid");
    assertThat(direct("repair"))
        .contains("2 mended", "accept " + base.resolve("a"), "accept " + base.resolve("b"));

    type(base, "rm a/current/VERSION b/current/seen_txid");
    direct("accept");
    assertThat(direct("repair")).contains("all sound");
    type(base, "test ! -e a/current/VERSION -a ! -e b/current/seen_txid");
  }

  @Test
  @BetterThanStock
  void aSegmentThatWasCutIsRefusedUntilItIsAccepted() throws IOException {
    type(base, "for d in ?/current; do cp hot/" + OPEN + " $d; done");
    assertThatIOException()
        .isThrownBy(() -> start(StartupOption.REGULAR))
        .withMessageContaining("hdfs direct metadata accept " + base);

    assertThat(direct("accept")).contains("ACCEPTED", ".mark");
    start(StartupOption.REGULAR);
    Namespace.assertHolds(cluster.getFileSystem(), 105);
  }

  @Test
  @BetterThanStock
  void aCheckOfARestoredDirectorySaysSoAndChangesNothing() throws IOException {
    type(base, "for d in ?/current; do cp hot/* $d; done; ls -lA --full-time ?/current > before");
    assertThat(direct("check")).contains("COPIED_OVER", "not that a NameNode will start");
    type(base, "ls -lA --full-time ?/current | diff before -");
  }

  private void checkpoint() throws IOException {
    SecondaryNameNode secondary = new SecondaryNameNode(cluster.getConfiguration(0));
    try {
      secondary.doCheckpoint();
    } finally {
      secondary.shutdown();
    }
  }

  private String direct(String action) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    PrintStream out = Utf8.printingTo(output);
    String[] words = {"metadata", action, base + "/a", base + "/b", base + "/c"};
    assertThat(new AdminTool(out, out).launch(conf, words)).as("%s", output).isZero();
    return output.toString(UTF_8);
  }

  private static Arguments each(String name, int directories, String commands) {
    return Arguments.of(name, directories, "for d in ?/current; do " + commands + "; done");
  }

  private void start(StartupOption option) throws IOException {
    cluster = builder(conf).format(false).startupOption(option).build();
  }

  private static Configuration settings() {
    Configuration conf = Runbook.settings();
    conf.set("dfs.namenode.name.dir", "file://%s/a,file://%<s/b,file://%<s/c".formatted(base));
    conf.set("dfs.namenode.checkpoint.dir", base.resolve("secondary").toString());
    return conf;
  }

  private static MiniDFSCluster.Builder builder(Configuration conf) {
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, base.resolve("mini").toString());
    return new MiniDFSCluster.Builder(conf).numDataNodes(0).manageNameDfsDirs(false);
  }
}
