package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.MiniDFSCluster.DataNodeProperties;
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
