package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand.RecoveringBlock;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Recovery never ends below stock's result, and invents no checksum. One power cut serves all. */
class LeaseRecoveryTest {
  private static final int MIB = TestCluster.MIB;
  private static final int SYNCED = 300_333;
  private static final Map<String, TestFile> FILES = new HashMap<>();
  private static final Map<String, Path> UNDAMAGED_FILES = new HashMap<>();
  private static TestCluster cluster;
  private static List<TestReplica> emptiedAndWhole;

  @BeforeAll
  static void cutThePower() throws IOException {
    cluster = new TestCluster(3, "dfs.direct.peer.timeout=2s");
    OpenLogs logs = new OpenLogs(cluster);
    withAnEmptiedReplica(logs);
    withAStalePageOfChecksums(logs, "stale first page", 520_001, 0);
    withAStalePageOfChecksums(logs, "stale last page", 3 * MIB - 3000, 6 * 4096);
    withSharedWrongBytes(logs);
    withALostCut(logs);
    withACutReplicaOfANewerStamp(logs);
    withAHalfSetUpAppend(logs);
    withEveryChecksumTooNew(logs);
    withAForgeryThatStockListsAsEmpty(logs);
    withTwoVersionsOfTheEnd(logs);
    withAForgeryBesideACutMetaFile(logs);
    withAForgeryBesideDamage(logs, "forgery beside bad bytes", false);
    withAForgeryBesideDamage(logs, "forgery beside a lost checksum", true);
    for (DataNodeProperties node : logs.cutThePower()) {
      cluster.start(node);
    }
    cluster.awaitBlockReports();
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void aReplicaWhosePeerStallsDoesNotJoinHalfCaughtUp() throws IOException {
    TestFile log = FILES.get("emptied");
    TestReplica whole = emptiedAndWhole.get(1);
    AtomicInteger reads = new AtomicInteger();
    try (FaultyDisk disk = new FaultyDisk(OpenLogs.holderOf(whole))) {
      stallAtRead(disk, whole, reads, 4);

      OpenLogs.recover(log, OpenLogs.holderOf(emptiedAndWhole.get(0)));
    }

    assertThat(reads).hasValue(4);
    log.assertReadsWhole();
    log.awaitWholeReplicas(2);
  }

  @Test
  void aSectorThatIsProvenInPartDoesNotEndALogThatGoesOn() throws IOException {
    TestFile log = recovered("stale first page");

    assertThat(log.replicas().get(0).goodData()).isEqualTo(log.bytes());
    assertThat(log.read(MIB, 2 * MIB)).isEqualTo(log.slice(MIB, 2 * MIB));
  }

  @Test
  void syncedBytesThatHaveLostTheirChecksumsAreNotCutAsTorn() throws IOException {
    TestFile log = recovered("stale last page");

    assertThat(log.replicas().get(0).goodData()).isEqualTo(log.bytes());
  }

  @Test
  void bytesThatTwoReplicasShareGetNoChecksumForThat() throws IOException {
    recovered("shared wrong bytes").assertReadsWhole();
  }

  @Test
  void aReplicaThatLostItsCutDoesNotUndoATruncate() throws IOException {
    TestFile file = recovered("lost cut");

    file.assertReadsWhole();
    file.awaitWholeReplicas(3);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"newer stamp", "half set up", "checksums too new", "appended, checksums too new"})
  void syncedBytesThatAReplicaHoldsAreKept(String name) throws IOException {
    TestFile log = recovered(name);

    log.assertReadsWhole();
    assertThat(log.located().getLocations()).hasSize(3);
    log.awaitWholeReplicas(3);
  }

  @Test
  void aReplicaThatStockWouldLeaveOutJoinsOnlyIfItAgrees() throws IOException {
    recovered("forged").awaitWholeReplicas(2);
  }

  @Test
  void anEndOfWhichThereAreTwoVersionsIsNotCutAsTorn() throws IOException {
    TestFile log = recovered("two ends");

    assertThat(log.fs().getFileStatus(log.path()).getLen()).isEqualTo(log.bytes().length);
    assertThat(log.replicas()).anyMatch(replica -> Arrays.equals(replica.goodData(), log.bytes()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"forgery beside bad bytes", "forgery beside a lost checksum"})
  void aForgeryDoesNotDisplaceTheRightHalfOfADamagedSector(String name) throws IOException {
    Path undamaged = UNDAMAGED_FILES.get(name);
    byte[] before = Files.readAllBytes(undamaged);

    // Held open, since the recovery renames it and stock may then replace it.
    try (InputStream after = Files.newInputStream(undamaged)) {
      recovered(name);

      assertThat(Arrays.mismatch(after.readAllBytes(), before)).isEqualTo(-1);
    }
  }

  @Test
  void aReplicaThatCatchesUpTakesNoChecksumThatWouldCondemnItsOwnBytes() throws IOException {
    TestFile log = FILES.get("forgery beside a cut .meta file");

    try (InputStream after =
        Files.newInputStream(UNDAMAGED_FILES.get("forgery beside a cut .meta file"))) {
      recovered("forgery beside a cut .meta file");
      log.replicas().forEach(TestReplica::scan);
      cluster.awaitIdle();

      assertThat(Arrays.mismatch(after.readAllBytes(), log.bytes())).isEqualTo(-1);
    }
  }

  /** Its new stamp would make stale every right replica that is out of reach. */
  @Test
  void aReplicaThatHasLostItsLastChecksumFailsARecoveryAsOnStock() throws IOException {
    TestFile file = cluster.write(SYNCED, 1);
    TestReplica replica = file.replicas().get(0);
    ExtendedBlock block = file.located().getBlock();
    long stamp = block.getGenerationStamp() + 1;
    replica.damageMeta(Fault.truncation(1000));
    replica
        .node()
        .initReplicaRecovery(new RecoveringBlock(block, file.located().getLocations(), stamp));

    assertThatIOException()
        .isThrownBy(
            () ->
                replica.node().updateReplicaUnderRecovery(block, stamp, block.getBlockId(), SYNCED))
        .withMessageContaining("Expected to read 4 bytes");
  }

  private static void withAForgeryBesideACutMetaFile(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("forgery beside a cut .meta file", 2);
    List<TestReplica> replicas = log.sync(SYNCED);
    FILES.put("forgery beside a cut .meta file", log.file());
    UNDAMAGED_FILES.put("forgery beside a cut .meta file", replicas.get(0).data());
    logs.whileDown(
        () -> {
          replicas.get(0).damageMeta(Fault.truncation(7 + 4 * 4));
          replicas.get(1).forge(4096, TestCluster.randomBytes(512));
        });
  }

  private static void withTwoVersionsOfTheEnd(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("two ends", 2);
    log.sync(8192);
    TestReplica forged = log.flush(2048).get(0);
    FILES.put("two ends", log.file());
    logs.whileDown(() -> forged.forge(8192 + 1024, TestCluster.randomBytes(1024)));
  }

  private static void withAForgeryBesideDamage(OpenLogs logs, String name, boolean inChecksum)
      throws IOException {
    OpenLogs.Log log = logs.create(name, 2);
    List<TestReplica> replicas = log.sync(SYNCED);
    FILES.put(name, log.file());
    UNDAMAGED_FILES.put(name, inChecksum ? replicas.get(0).data() : replicas.get(0).meta());
    logs.whileDown(
        () -> {
          if (inChecksum) {
            replicas.get(0).damageMeta(Fault.overwrite(7 + 8 * 4, new byte[4]));
          } else {
            replicas.get(0).damageData(Fault.overwrite(4100, TestCluster.randomBytes(64)));
          }
          replicas.get(1).forge(4096, TestCluster.randomBytes(512));
        });
  }

  private static void withAForgeryThatStockListsAsEmpty(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("forged", 2);
    TestReplica replica = log.sync(SYNCED).get(0);
    FILES.put("forged", log.file());
    logs.whileDown(
        () -> {
          replica.forge(4096, TestCluster.randomBytes(512));
          replica.damageMeta(Fault.overwrite(2, new byte[] {77}));
        });
  }

  private static TestFile recovered(String name) throws IOException {
    TestFile log = FILES.get(name);
    OpenLogs.recover(log, log.replicas().get(0).node());
    return log;
  }

  private static void stallAtRead(
      FaultyDisk disk, TestReplica replica, AtomicInteger reads, int which) {
    disk.afterNextChunkOf(
        replica.stored().dataFile(),
        () -> {
          if (reads.incrementAndGet() < which) {
            stallAtRead(disk, replica, reads, which);
          } else {
            Uninterruptibles.sleepUninterruptibly(3, TimeUnit.SECONDS);
          }
        });
  }

  private static void withAnEmptiedReplica(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("emptied", 2);
    emptiedAndWhole = log.sync(3 * MIB);
    FILES.put("emptied", log.file());
    logs.whileDown(
        () -> {
          emptiedAndWhole.get(0).damageData(Fault.truncation(0));
          emptiedAndWhole.get(0).damageMeta(Fault.truncation(0));
        });
  }

  private static void withAStalePageOfChecksums(
      OpenLogs logs, String name, int firstSync, int pageStart) throws IOException {
    OpenLogs.Log log = logs.create(name, 1);
    byte[] earlier = log.sync(firstSync).get(0).goodMeta();
    TestReplica replica = log.sync(3 * MIB - firstSync).get(0);
    FILES.put(name, log.file());
    // The file's last checksum stays, so that stock lists all of it.
    int pageEnd = Math.min(pageStart + 4096, replica.goodMeta().length - 4);
    int from = Math.min(pageStart, earlier.length - 4);
    logs.whileDown(
        () ->
            replica.damageMeta(Fault.overwrite(from, Arrays.copyOfRange(earlier, from, pageEnd))));
  }

  private static void withSharedWrongBytes(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("shared wrong bytes", 3);
    List<TestReplica> synced = log.sync(SYNCED - SYNCED % 512);
    FILES.put("shared wrong bytes", log.file());
    List<TestReplica> flushed = log.flush(300);
    logs.whileDown(
        () -> {
          for (TestReplica replica : flushed.subList(0, 2)) {
            replica.damageData(
                Fault.overwrite(
                    synced.get(0).goodData().length + 100, TestCluster.randomBytes(16)));
          }
          OpenLogs.rewind(synced.get(2));
        });
  }

  private static void withALostCut(OpenLogs logs) throws IOException {
    TestFile uncut = cluster.write(SYNCED, 3);
    TestReplica before = uncut.replicas().get(0);
    TestFile cut = uncut.truncate(100_000);
    cut.awaitWholeReplicas(3);
    TestReplica after = logs.reopen(cut).replicas().get(0);
    FILES.put("lost cut", cut);
    logs.whileDown(
        () -> {
          Files.write(after.data(), before.goodData());
          Files.write(after.meta(), before.goodMeta());
        });
  }

  private static void withACutReplicaOfANewerStamp(OpenLogs logs) throws IOException {
    OpenLogs.Log log = logs.create("newer stamp", 3);
    TestReplica replica = log.sync(SYNCED).get(1);
    FILES.put("newer stamp", log.file());
    logs.whileDown(
        () -> {
          replica.damageData(Fault.truncation(65_536));
          restampInRbw(replica);
        });
  }

  private static void withAHalfSetUpAppend(OpenLogs logs) throws IOException {
    TestFile file = cluster.write(SYNCED, 3);
    List<TestReplica> replicas = logs.reopen(file).replicas();
    FILES.put("half set up", file);
    logs.whileDown(
        () -> {
          restampInRbw(replicas.get(0));
          restampInRbw(replicas.get(1));
          replicas.get(2).damageData(Fault.truncation(SYNCED / 2));
        });
  }

  /** Every replica kept the checksum of a later write, and lost its bytes. */
  private static void withEveryChecksumTooNew(OpenLogs logs) throws IOException {
    OpenLogs.Log created = logs.create("checksums too new", 3);
    created.sync(SYNCED);
    FILES.put("checksums too new", created.file());
    OpenLogs.Log appended = logs.reopen(cluster.write(SYNCED, 3));
    FILES.put("appended, checksums too new", appended.file());
    for (OpenLogs.Log log : List.of(created, appended)) {
      for (TestReplica replica : log.flush(50)) {
        logs.whileDown(() -> replica.damageData(Fault.truncation(SYNCED)));
      }
    }
  }

  private static void restampInRbw(TestReplica replica) throws IOException {
    Path data = replica.poolDirectory().resolve("rbw").resolve(replica.data().getFileName());
    Files.move(replica.data(), data);
    Files.move(
        replica.meta(),
        Path.of(data + "_" + (replica.stored().id().generationStamp() + 1) + ".meta"));
  }
}
