package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedStripedBlock;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.util.StripedBlockUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.test.GenericTestUtils;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

class EventsAndUndoTest {
  private static final String ODD_NAME = "/odd/<i>é\t\"q\"\n\u001b[2J";

  private static Site site;
  private static GenericTestUtils.LogCapturer audit;

  @TempDir Path scratch;

  @BeforeAll
  static void start() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("dfs.client.retry.window.base", "1");
    conf.set("dfs.direct.report-deadline", "2s");
    site = Site.start(conf, 3);
    site.awaitReports();
    org.slf4j.Logger log = LoggerFactory.getLogger(FSNamesystem.class.getName() + ".audit");
    GenericTestUtils.setLogLevel(log, org.slf4j.event.Level.INFO);
    audit = GenericTestUtils.LogCapturer.captureLogs(log);
  }

  @AfterAll
  static void stop() {
    audit.stopCapturing();
    site.close();
  }

  @Test
  void aHealIsListedWithItsFileRangeNodeDiskAndProof() throws Exception {
    site.write(ODD_NAME, Site.BLOCK + Site.MIB);
    site.write("/odder", 1000);
    Path replica = site.replicas(ODD_NAME, 1, 0).get(0);
    Site.damage(Fault.zeroedPages(2, 100), List.of(replica));
    Site.damage(Fault.bits(1), site.replicas("/odder", 0, 0).subList(0, 1));
    site.direct("scrub", "/odder").exits(0);
    site.direct("scrub", "/odd").exits(0);

    JsonNode event = only("heal", ODD_NAME);
    assertThat(site.events("/odd")).containsExactly(event);
    assertThat(event.get("path").asText()).isEqualTo(ODD_NAME);
    assertThat(event.get("range")).hasToString("{\"start\":4202496,\"end\":4608000}");
    assertThat(event.get("sectors").asInt()).isEqualTo(16);
    assertThat(event.get("node").asText()).endsWith(":" + site.holderOf(replica).getXferPort());
    assertThat(event.get("disk").asText()).isEqualTo(Site.volumeOf(replica).toString());
    assertThat(event.get("proofs")).hasToString("[\"peer\"]");
    assertThat(site.direct("events", "--since", "1h", "/odd").exits(0).out())
        .hasLineCount(1)
        .contains("by peer", "<i>é\\u0009\"q\"\\u000a\\u001b[2J [4202496, 4608000)");
    assertThat(site.events("--since", "2999-01-01")).isEmpty();
    assertThat(audit.getOutput())
        .containsPattern("allowed=true\tugi=" + user() + ".*cmd=directScrub\tsrc=/odd\t");
    String manual =
        Files.readString(Path.of(System.getProperty("repository.root"), "docs/commands.md"));
    event
        .fieldNames()
        .forEachRemaining(
            field -> assertThat(manual.contains("`" + field + "`")).as(field).isTrue());
    assertThat(EventKind.values()).allMatch(kind -> manual.contains("`" + kind.word() + "`"));

    site.direct("undo", event.get("id").asText())
        .failsWith("only a guess or a resolve can be undone");
    site.delete("/odd");
    assertThat(site.direct("events").out()).contains("(deleted) " + replica.getFileName());
  }

  @Test
  void aFollowerSeesEachNewEventOnce() throws Exception {
    site.write("/followed/first", 1000);
    flipAndScrub("/followed/first");
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Thread follower =
        new Thread(
            () ->
                new AdminTool(Utf8.printingTo(out), System.err)
                    .launch(new Configuration(site.conf()), "events", "--follow", "/followed"));
    follower.start();
    try {
      Site.eventually().until(() -> out.toString().contains("/followed/first"));
      for (String path : List.of("/followed-not", "/followed/second")) {
        site.write(path, 1000);
        flipAndScrub(path);
      }
      Site.eventually().until(() -> out.toString().contains("/followed/second"));
      assertThat(out.toString()).hasLineCount(2);
    } finally {
      follower.interrupt();
      follower.join();
    }
  }

  @Test
  void anUndoneGuessStaysUndoneThroughARestartUntilABackupHealsIt() throws Exception {
    byte[] bytes = site.write("/lone", 100_000, 1);
    Path replica = site.replicas("/lone", 0, 0).get(0);
    Site.damage(Fault.bits(5000, 400_000), List.of(replica));
    byte[] damaged = Files.readAllBytes(replica);
    site.direct("scrub", "/lone").exits(0);
    assertThat(replica).hasBinaryContent(bytes);
    String guess = only("guess", "/lone").get("id").asText();

    assertThat(site.direct("undo", "--dry-run", guess).exits(0).out())
        .startsWith("Would put back 1,024 bytes");
    assertThat(replica).hasBinaryContent(bytes);
    JsonNode undone = site.direct("undo", "--json", guess).exits(0).json();

    assertThat(replica).hasBinaryContent(damaged);
    assertThat(Path.of(undone.get("keptAs").asText())).hasBinaryContent(bytes);
    site.direct("undo", guess).failsWith("undone already");
    assertThat(
            site.mini()
                .restartDataNode(site.mini().getDataNodes().indexOf(site.holderOf(replica)), true))
        .isTrue();
    site.mini().waitActive();
    site.direct("scrub", "/lone").exits(2);
    assertThatIOException().isThrownBy(() -> site.read("/lone"));
    assertThat(replica).hasBinaryContent(damaged);
    assertThat(only("undo", "/lone").get("user").asText()).isEqualTo(user());
    assertThat(audit.getOutput()).contains("cmd=directUndo\tsrc=" + guess);
    Site.eventually()
        .until(() -> site.direct("events", "/lone").out().contains("by beyond-repair"));

    site.direct("resolve", "/lone", "--from", backup(bytes)).exits(0);
    assertThat(site.read("/lone")).isEqualTo(bytes);
    site.direct("undo", guess).failsWith("undone already");
    assertThat(replica).hasBinaryContent(bytes);
  }

  @Test
  void aBackupThatHealsOnePageInManyPiecesDoesNotWearItOut() throws Exception {
    byte[] bytes = site.write("/riddled", 20_000, 1);
    for (int sector = 0; sector < 8; sector += 2) {
      Site.damage(Fault.overwrite(512L * sector, new byte[512]), site.replicas("/riddled", 0, 0));
    }
    long wornOut = site.counter("ReplicasWornOut");

    site.direct("resolve", "/riddled", "--from", backup(bytes)).exits(0);

    assertThat(site.counter("ReplicasWornOut")).isEqualTo(wornOut);
    assertThat(site.read("/riddled")).isEqualTo(bytes);
  }

  @Test
  void aGuessIsNotUndoneOnceItsReplicaHasChanged() throws Exception {
    site.write("/grown", 5000, 1);
    flipAndScrub("/grown");
    String guess = only("guess", "/grown").get("id").asText();
    Path replica = site.replicas("/grown", 0, 0).get(0);
    byte[] guessed = Files.readAllBytes(replica);

    site.forge(replica, 0, 512);
    site.direct("undo", guess).failsWith("has changed since");
    site.forge(replica, 0, Arrays.copyOf(guessed, 512));
    Files.delete(Site.volumeOf(replica).resolve(".direct-guesses"));
    site.direct("undo", guess).failsWith("no longer kept");
    try (FileSystem fs = site.fs()) {
      DFSTestUtil.appendFile(fs, new org.apache.hadoop.fs.Path("/grown"), 10);
    }
    site.direct("undo", guess).failsWith("has changed since");
  }

  @Test
  void aResolutionIsUndoneAndTheDisagreementIsListedAgain() throws Exception {
    byte[] bytes = site.write("/disputed", Site.MIB);
    Path odd = site.replicas("/disputed", 0, 0).get(0);
    site.forge(odd, 4096, 1024);
    byte[] other = Files.readAllBytes(odd);
    site.direct("resolve", "/disputed", "--keep", "majority").exits(0);
    assertThat(odd).hasBinaryContent(bytes);
    JsonNode resolution = only("resolve", "/disputed");
    assertThat(resolution.get("range")).hasToString("{\"start\":4096,\"end\":5120}");

    site.direct("undo", resolution.get("id").asText()).exits(0);

    assertThat(odd).hasBinaryContent(other);
    assertThat(site.status().get("disagreements").findValuesAsText("path")).contains("/disputed");
    site.direct("undo", resolution.get("id").asText()).failsWith("undone already");
    site.delete("/disputed");
  }

  @Test
  void aBackupHealsAFileThatOnlyASnapshotHasAndTheWrongOneDoesNoHarm() throws Exception {
    byte[] bytes = site.write("/kept/file", Site.BLOCK + 10_000);
    List<Path> replicas = site.replicas("/kept/file", 1, 0);
    try (DistributedFileSystem fs = site.fs()) {
      fs.allowSnapshot(new org.apache.hadoop.fs.Path("/kept"));
      fs.createSnapshot(new org.apache.hadoop.fs.Path("/kept"), "s");
    }
    site.delete("/kept/file");
    String path = "/kept/.snapshot/s/file";
    Site.damage(Fault.zeroedPages(0, 2), replicas);
    // One replica has lost those checksums too, and can only take the bytes from the others.
    Site.damage(Fault.overwrite(7, new byte[32]), List.of(Site.metaOf(replicas.get(0))));
    byte[] damaged = Files.readAllBytes(replicas.get(1));
    assertThat(site.direct("scrub", path).exits(2).out()).contains(path);
    byte[] wrong = new byte[bytes.length];
    new Random(5).nextBytes(wrong);

    assertThat(site.direct("resolve", path, "--from", backup(wrong)).exits(2).out())
        .contains("stay damaged");
    site.direct("resolve", path, "--from", backup(new byte[0])).exits(2);
    assertThat(site.direct("resolve", "--dry-run", path, "--from", backup(bytes)).out())
        .contains("Would replace 5,904 bytes");
    assertThat(replicas.get(1)).hasBinaryContent(damaged);

    // A copy that is wrong only where nothing is lost is as good.
    byte[] partly = bytes.clone();
    partly[Site.BLOCK + 5000] ^= 1;
    assertThat(site.direct("resolve", path, "--from", backup(partly)).exits(0).out())
        .contains("are whole.");

    replicas.forEach(
        replica ->
            assertThat(replica)
                .hasBinaryContent(Arrays.copyOfRange(bytes, Site.BLOCK, bytes.length)));
    assertThat(site.read(path)).isEqualTo(bytes);
    assertThat(site.direct("events", path).out())
        .contains("by outside-copy", "for " + user(), path + " [4194304, 4204304)");
    assertThat(site.status().at("/losses/files").findValuesAsText("path")).doesNotContain(path);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBackupHealsAnErasureCodedGroupThatHasLostARow(boolean parityIsHidden) throws Exception {
    try (DistributedFileSystem fs = site.fs()) {
      fs.enableErasureCodingPolicy("XOR-2-1-1024k");
      fs.mkdirs(new org.apache.hadoop.fs.Path("/striped"));
      fs.setErasureCodingPolicy(new org.apache.hadoop.fs.Path("/striped"), "XOR-2-1-1024k");
    }
    byte[] bytes = site.write("/striped/file", 4 * Site.MIB + 77);
    List<Injection> damage = new ArrayList<>();
    for (int index = 0; index < 3; index++) {
      // The last page of one cell, and the first of the next.
      damage.add(
          new Injector(1)
              .inject(Fault.zeroedPages(255, 256), site.replicas("/striped/file", 0, index)));
    }
    if (parityIsHidden) {
      LocatedBlock parity =
          StripedBlockUtil.parseStripedBlockGroup(
              (LocatedStripedBlock) site.blocks("/striped/file").get(0), Site.MIB, 2, 1)[2];
      site.mini().getNameNodeRpc().reportBadBlocks(new LocatedBlock[] {parity});
      assertThat(site.blocks("/striped/file").get(0).getLocations()).hasSize(2);
    } else {
      site.direct("scrub", "/striped").exits(2);
    }

    site.direct("resolve", "/striped/file", "--from", backup(bytes)).exits(0);

    for (Injection pages : damage) {
      assertThat(pages.files()).hasSize(1);
      assertThat(pages.stillDamaged()).isEmpty();
    }
    assertThat(site.read("/striped/file")).isEqualTo(bytes);
    site.delete("/striped");
  }

  @Test
  void badInputGetsOneLine() throws IOException {
    site.write("/plain", 10);
    site.direct("events", "/nowhere").failsWith("/nowhere: no such file");
    site.direct("events", "--since", "yesterday").failsWith("--since is 'yesterday'");
    site.direct("undo", "17").failsWith("is not an event's id");
    site.direct("undo", "0123456789-1").failsWith("no one disk");
    site.direct("clear", "nobody").failsWith("no DataNode is called 'nobody'");
    site.direct("clear", site.mini().getDataNodes().get(0).getDatanodeUuid(), "/no/disk")
        .failsWith("no volume '/no/disk'");
    site.direct("resolve", "/plain", "--from", "no-such-file")
        .failsWith("no-such-file: no such file");
    site.direct("resolve", "/plain", "--from", scratch.toString())
        .failsWith("is not a regular file");
    site.direct("resolve", "/plain", "--from", "a", "--keep", "majority").failsWith("give either");
    site.direct("scrub", "--start", "--dry-run").failsWith("in the foreground");
    site.direct("scrub", "--hours", "1:00-2:00").failsWith("goes with --start");
    site.direct("scrub", "--start", "--hours", "night").failsWith("such as 22:00-06:00");
  }

  private static void flipAndScrub(String path) throws IOException {
    Site.damage(Fault.bits(9), site.replicas(path, 0, 0).subList(0, 1));
    site.direct("scrub", path).exits(0);
  }

  private static JsonNode only(String kind, String path) throws IOException {
    List<JsonNode> events =
        site.events(path).stream()
            .filter(event -> event.get("kind").asText().equals(kind))
            .toList();
    assertThat(events).hasSize(1);
    return events.get(0);
  }

  private String backup(byte[] bytes) throws IOException {
    return Files.write(scratch.resolve("backup"), bytes).toString();
  }

  private static String user() throws IOException {
    return UserGroupInformation.getCurrentUser().getUserName();
  }
}
