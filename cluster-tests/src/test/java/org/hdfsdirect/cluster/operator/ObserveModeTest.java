package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NNStorage;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class ObserveModeTest {
  private static final String MODE = "dfs.direct.mode";

  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set(MODE, "observe");
    conf.set("dfs.client.retry.window.base", "1");
    conf.set("dfs.namenode.redundancy.interval.seconds", "1");
    site = Site.start(conf, 3);
    site.awaitReports();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void stockLosesAFileWhichHealingThenBringsBack() throws Exception {
    site.reconfigure(MODE, "observe");
    byte[] bytes = site.write("/worn <b>", Site.MIB);
    List<Path> replicas = site.damageEachReplicaElsewhere("/worn <b>");
    byte[] damaged = Files.readAllBytes(replicas.get(0));
    long writtenOff = site.status().at("/observation/replicasWrittenOff").asLong();
    assertThat(SyncNotes.on(replicas.get(0).toFile())).isEmpty();

    // A reader who wants the whole block in one call needs an intact replica.
    try (DistributedFileSystem fs = site.fs();
        FSDataInputStream in = fs.open(new org.apache.hadoop.fs.Path("/worn <b>"))) {
      assertThatIOException().isThrownBy(() -> in.readFully(0, new byte[Site.MIB]));
      // A client reports nothing when all replicas fail it. The volume scanners would, in time.
      fs.getClient().reportBadBlocks(site.blocks("/worn <b>").toArray(new LocatedBlock[0]));
    }

    Site.eventually()
        .until(
            () -> site.status().at("/observation/replicasWrittenOff").asLong() == writtenOff + 3);
    Site.eventually().until(() -> site.status().at("/missing/0/cause").asText().equals("DAMAGED"));
    assertThat(site.direct("status").exits(2).out())
        .contains(
            "Nothing is healed by 4 daemons in observe mode",
            "1 file that stock cannot read whole",
            "Switch to healing")
        .containsSubsequence("FILES THAT HEALING WOULD KEEP", "/worn <b>");
    assertThat(site.events("/worn <b>"))
        .hasSize(3)
        .allSatisfy(
            event ->
                assertThat(
                        List.of(
                            event.get("kind").asText(),
                            event.at("/proofs/0").asText(),
                            event.get("sectors").asText()))
                    .containsExactly("would-heal", "peer", "8"));
    assertThat(site.direct("scrub", "/worn <b>").exits(1).out())
        .contains("0 sectors mended", "Healing would mend 3 damaged replicas");
    assertThat(
            site.direct("resolve", "/worn <b>", "--from", replicas.get(1).toString())
                .exits(2)
                .out())
        .contains("it only observes");
    assertThat(replicas.get(0)).hasBinaryContent(damaged);

    site.reconfigure(MODE, "heal");

    Site.eventually()
        .untilAsserted(
            () -> replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes)));
    Site.eventually().until(() -> site.mini().getNamesystem().getCorruptReplicaBlocks() == 0);
    assertThat(site.read("/worn <b>")).isEqualTo(bytes);
    site.delete("/worn <b>");
  }

  @Test
  void stockThrowsAwayAReplicaWhichHealingWouldHaveKept() throws Exception {
    site.reconfigure(MODE, "observe");
    byte[] bytes = site.write("/flipped", Site.MIB, 2);
    Path replica = site.replicas("/flipped", 0, 0).get(0);
    Site.damage(Fault.bits(80_000), List.of(replica));
    long writtenOff = site.status().at("/observation/replicasWrittenOff").asLong();
    long healed = site.counter("SectorsHealed");

    Site.eventually()
        .until(() -> Arrays.equals(site.read("/flipped"), bytes) && !Files.exists(replica));

    Site.eventually()
        .until(
            () -> site.status().at("/observation/replicasWrittenOff").asLong() == writtenOff + 1);
    assertThat(site.status().at("/observation/filesSavable")).isEmpty();
    assertThat(site.counter("SectorsHealed")).isEqualTo(healed);
    site.delete("/flipped");
  }

  @Test
  void aDryRunChangesNothingEvenOnThePeersThatItAsks() throws Exception {
    site.reconfigure(MODE, "heal");
    byte[] bytes = site.write("/tried", Site.MIB);
    site.write("/sound", Site.MIB);
    List<Path> replicas = site.replicas("/tried", 0, 0);
    List<Injection> damage = new ArrayList<>();
    for (int index = 0; index < 3; index++) {
      // In one sector, so that each peer sees damage of its own when it is asked.
      damage.add(new Injector(1).inject(Fault.bits(10 + index), replicas.get(index)));
    }

    assertThat(
            site.direct("scrub", "--dry-run", "--json")
                .exits(1)
                .json()
                .get("replicasMendable")
                .asInt())
        .isEqualTo(3);

    site.mini()
        .getDataNodes()
        .forEach(node -> assertThat(node.direct.ledger().countSuspects()).isZero());
    damage.forEach(flip -> assertThat(assertDoesNotThrow(flip::stillDamaged)).hasSize(1));
    assertThat(site.events("/tried"))
        .hasSize(3)
        .allMatch(event -> event.at("/proofs/0").asText().equals("vote"));
    assertThat(site.direct("status").exits(1).out())
        .contains("scrub --known")
        .containsSubsequence("WOULD KEEP", "/tried");

    assertThat(site.direct("scrub", "--known").exits(0).out())
        .startsWith("Scrubbed 3.0 MiB")
        .contains("3 replicas whole");
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
    assertThat(site.status().at("/observation/replicasMendable").asInt()).isZero();
    site.delete("/tried");
    site.delete("/sound");
  }

  @Test
  void aTruncateWhileObservingLeavesNoNoteOfBytesThatAreGone() throws Exception {
    site.reconfigure(MODE, "heal");
    site.write("/cut", 10_000, 1);
    File replica = site.replicas("/cut", 0, 0).get(0).toFile();
    assertThat(SyncNotes.on(replica)).isNotEmpty();
    site.reconfigure(MODE, "observe");

    try (DistributedFileSystem fs = site.fs()) {
      org.apache.hadoop.fs.Path path = new org.apache.hadoop.fs.Path("/cut");
      fs.truncate(path, 1000);
      Site.eventually().until(() -> fs.isFileClosed(path));
    }

    assertThat(replica).hasSize(1000);
    assertThat(SyncNotes.on(replica)).isEmpty();
    site.delete("/cut");
  }

  @Test
  void aChecksumOverDamageIsTakenBackEvenIfObservingBeginsDuringTheTruncate() throws Exception {
    site.reconfigure(MODE, "heal");
    site.write("/stamped", 1000, 1);
    Path replica = site.replicas("/stamped", 0, 0).get(0);
    DataNodeRepair repair = site.holderOf(replica).direct;
    ExtendedBlock block = site.blocks("/stamped").get(0).getBlock();
    StoredReplica stored =
        repair.replicas().find(ExtendedBlockId.fromExtendedBlock(block)).orElseThrow();
    site.reconfigure(MODE, "observe");

    repair.door().spoilLastChecksum(stored, new SectorLayout(Crc.CRC32C, 512));

    assertThat(Files.readAllBytes(Site.metaOf(replica))).endsWith(-1, -1, -1, -1);
    site.delete("/stamped");
  }

  @Test
  void metadataIsLeftDamagedUntilHealingIsOn() throws Exception {
    site.reconfigure(MODE, "observe");
    NNStorage storage = site.mini().getNamesystem().getFSImage().getStorage();
    Path current = storage.getStorageDir(0).getCurrentDir().toPath();
    Injection rot = new Injector(1).inject(Fault.bits(0), current.resolve("seen_txid"));
    Injection imageRot =
        new Injector(1).inject(Fault.bits(800), storage.getHighestFsImageName().toPath());

    storage.direct.checkNow();
    storage.direct.checkNow();

    assertThat(List.of(rot.stillDamaged(), imageRot.stillDamaged()))
        .allSatisfy(files -> assertThat(files).hasSize(1));
    assertThat(site.status().at("/metadata/mendable").asInt()).isEqualTo(2);

    site.reconfigure(MODE, "heal");
    storage.direct.checkNow();

    assertThat(List.of(rot.stillDamaged(), imageRot.stillDamaged()))
        .allSatisfy(files -> assertThat(files).isEmpty());
    assertThat(
            site.events().stream()
                .filter(event -> event.get("localFile").asText().endsWith("seen_txid"))
                .map(event -> event.get("kind").asText()))
        .containsExactly("would-heal", "metadata");
  }

  @Test
  void guessingCanBeSwitchedAndABadValueChangesNothing() throws Exception {
    site.reconfigure(MODE, "heal");
    site.reconfigure("dfs.direct.guess.enabled", "false");
    DataNode node = site.mini().getDataNodes().get(0);
    assertThatThrownBy(() -> node.reconfigureProperty(MODE, "watch"))
        .cause()
        .hasMessageContaining("must be heal or observe");
    assertThat(node.getConf().get(MODE)).isEqualTo("heal");
    assertThat(node.listReconfigurableProperties()).contains(MODE, "dfs.datanode.data.dir");
    byte[] bytes = site.write("/lone", 5000, 1);
    Site.damage(Fault.bits(99), site.replicas("/lone", 0, 0));
    site.direct("scrub", "/lone").exits(2);

    site.reconfigure("dfs.direct.guess.enabled", null);

    site.direct("scrub", "/lone").exits(0);
    assertThat(site.read("/lone")).isEqualTo(bytes);
    site.delete("/lone");
  }
}
