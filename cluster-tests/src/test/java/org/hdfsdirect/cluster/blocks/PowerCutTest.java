package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * All DataNodes go down under files that are open or were just closed. One cut serves every test,
 * each of which has a file of its own.
 */
class PowerCutTest {
  private static final int MIB = TestCluster.MIB;
  private static final int SYNCED = 300_333;
  private static final int CLOSED = 3 * MIB + 333;
  private static final Map<String, Harm> LOGS = new LinkedHashMap<>();
  private static final Map<String, Harm> CLOSED_FILES = new LinkedHashMap<>();
  private static final Map<String, TestFile> FILES = new HashMap<>();

  private static TestCluster cluster;

  static {
    LOGS.put("no damage", replicas -> {});
    LOGS.put("one replica cut", replicas -> replicas.get(0).damageData(Fault.truncation(65_536)));
    LOGS.put("one flip in a last sector", replicas -> replicas.get(1).flipInByte(SYNCED - 9));
    LOGS.put("one .meta file emptied", replicas -> replicas.get(2).damageMeta(Fault.truncation(0)));
    LOGS.put("a torn write everywhere", each(replica -> lengthen(replica.data(), 5000)));
    LOGS.put(
        "unsynced bytes zeroed everywhere",
        each(
            replica -> {
              Files.write(replica.data(), new byte[9000], StandardOpenOption.APPEND);
              Files.write(replica.meta(), new byte[72], StandardOpenOption.APPEND);
            }));
    LOGS.put(
        "each replica damaged in another way",
        replicas -> {
          replicas.get(0).damageData(Fault.truncation(1000));
          replicas.get(1).damageData(Fault.zeroedPages(73));
          replicas.get(2).damageMeta(Fault.truncation(100));
          replicas.get(2).damageData(Fault.zeroedPages(5));
        });
    CLOSED_FILES.put(
        "both files back in rbw",
        each(replica -> moveToRbw(replica, replica.data(), replica.meta())));
    CLOSED_FILES.put(
        "the block file back in rbw", each(replica -> moveToRbw(replica, replica.data())));
    CLOSED_FILES.put(
        "the .meta file back in rbw", each(replica -> moveToRbw(replica, replica.meta())));
    CLOSED_FILES.put("a byte too many everywhere", each(replica -> lengthen(replica.data(), 1)));
    CLOSED_FILES.put(
        "the last checksum missing everywhere",
        each(replica -> replica.damageMeta(Fault.truncation(replica.goodMeta().length - 4))));
    CLOSED_FILES.put(
        "one has only the .meta file and two only the block file",
        replicas -> {
          Files.delete(replicas.get(0).data());
          Files.delete(replicas.get(1).meta());
          Files.delete(replicas.get(2).meta());
        });
  }

  @BeforeAll
  static void cutThePower() throws IOException {
    cluster = new TestCluster(3, "dfs.client.retry.times.get-last-block-length=1");
    Map<List<TestReplica>, Harm> harms = new HashMap<>();
    try (DistributedFileSystem writer =
        (DistributedFileSystem) cluster.mini.getNewFileSystemInstance(0)) {
      for (Map.Entry<String, Harm> log : LOGS.entrySet()) {
        for (String use : List.of("recovered ", "read ")) {
          harms.put(writeLog(writer, use + log.getKey()).replicas(), log.getValue());
        }
      }
      harms.put(
          writeLog(writer, "hole").replicas(),
          replicas -> {
            replicas.get(0).damageData(Fault.truncation(1000));
            replicas.get(1).damageData(Fault.zeroedPages(20));
            replicas.get(2).damageData(Fault.zeroedPages(20));
          });
      for (Map.Entry<String, Harm> closed : CLOSED_FILES.entrySet()) {
        FILES.put(closed.getKey(), cluster.write(CLOSED, 3));
        harms.put(FILES.get(closed.getKey()).replicas(), closed.getValue());
      }
      FILES.put("truncated", cluster.write(CLOSED, 2));
      harms.put(
          FILES.get("truncated").replicas(),
          replicas -> {
            replicas.get(0).damageData(Fault.truncation(MIB));
            replicas.get(1).damageData(Fault.zeroedPages(700));
          });
      FILES.put("appended", cluster.write(CLOSED, 3));
      harms.put(
          FILES.get("appended").replicas(),
          replicas -> {
            replicas
                .get(1)
                .damageMeta(
                    Fault.overwrite(
                        replicas.get(1).goodMeta().length - 4, new byte[] {1, 2, 3, 4}));
            replicas
                .get(2)
                .damageMeta(
                    Fault.overwrite(
                        replicas.get(2).goodMeta().length - 4, new byte[] {5, 6, 7, 8}));
          });
      writer.getClient().closeAllFilesBeingWritten(true);
    }

    List<MiniDFSCluster.DataNodeProperties> stopped =
        cluster.mini.getDataNodes().stream().map(cluster::stop).toList();
    for (Map.Entry<List<TestReplica>, Harm> harm : harms.entrySet()) {
      harm.getValue().doTo(harm.getKey());
      each(TestReplica::forgetCleanShutdown).doTo(harm.getKey());
    }
    cluster.restartNameNode();
    for (MiniDFSCluster.DataNodeProperties node : stopped) {
      cluster.start(node);
    }
    cluster.awaitBlockReports();
    TestCluster.eventually().until(() -> !cluster.mini.getNamesystem().isInSafeMode());
    // Side by side, since each takes a heartbeat.
    for (String harm : LOGS.keySet()) {
      cluster.fs().recoverLease(FILES.get("recovered " + harm).path());
    }
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  static Set<String> logs() {
    return LOGS.keySet();
  }

  static Set<String> closedFiles() {
    return CLOSED_FILES.keySet();
  }

  @ParameterizedTest
  @MethodSource("logs")
  void leaseRecoveryKeepsEverySyncedByteOnEveryReplica(String harm) throws IOException {
    TestFile log = recover("recovered " + harm);

    assertThat(log.fs().getFileStatus(log.path()).getLen()).isEqualTo(SYNCED);
    log.assertReadsWhole();
    for (TestReplica replica : log.replicas()) {
      assertThat(replica.read(0, SYNCED)).isEqualTo(log.bytes());
    }
    log.awaitWholeReplicas(3);
  }

  @ParameterizedTest
  @MethodSource("logs")
  void aPlainReaderGetsEverySyncedByteAndTakesNoLease(String harm) throws IOException {
    TestFile log = FILES.get("read " + harm);

    log.assertReadsWhole();
    assertThat(log.fs().isFileClosed(log.path())).isFalse();
    recover("read " + harm).assertReadsWhole();
  }

  @Test
  void whatIsCutOffIsKept() throws IOException {
    TestFile log = recover("recovered a torn write everywhere");
    TestReplica replica = log.replicas().get(0);

    assertThat(
            Files.readAllLines(
                Path.of(replica.stored().volume().getBaseURI()).resolve(".direct-cuts")))
        .filteredOn(line -> line.contains("blk_" + replica.stored().id().blockId()))
        .singleElement(InstanceOfAssertFactories.STRING)
        .endsWith(
            "\t"
                + SYNCED
                + "\t5000\t"
                + Base64.getEncoder().encodeToString(TestCluster.randomBytes(5000)));
  }

  @Test
  void aPageThatIsLostEverywhereDoesNotTakeTheRestOfTheLogWithIt() throws IOException {
    TestFile log = recover("hole");

    assertThat(log.read(21 * 4096, SYNCED - 21 * 4096))
        .isEqualTo(log.slice(21 * 4096, SYNCED - 21 * 4096));
    log.replicas().forEach(replica -> replica.assertLost(20 * 4096));
    log.fs().delete(log.path(), false);
  }

  @ParameterizedTest
  @MethodSource("closedFiles")
  void strayPiecesOfAClosedBlockComeBackTogether(String harm) throws IOException {
    TestFile file = FILES.get(harm);

    TestCluster.eventually().ignoreExceptions().untilAsserted(file::assertReadsWhole);
    file.awaitWholeReplicas(3);
  }

  @Test
  void anAppendMendsItsLastChecksumFromAPeerThatHasMovedOn() throws IOException {
    FILES.get("appended").append(1000).awaitWholeReplicas(3);
  }

  @Test
  void aCutReplicaThatCannotBeMendedDoesNotHoldUpATruncate() throws IOException {
    FILES.get("truncated").truncate(2 * MIB).assertReadsWhole();
  }

  private static TestFile recover(String name) throws IOException {
    TestFile log = FILES.get(name);
    if (!name.startsWith("recovered")) {
      log.fs().recoverLease(log.path());
    }
    TestCluster.eventually().until(() -> log.fs().isFileClosed(log.path()));
    return log;
  }

  private static TestFile writeLog(DistributedFileSystem writer, String name) throws IOException {
    TestFile log =
        new TestFile(
            cluster,
            cluster.fs(),
            new org.apache.hadoop.fs.Path("/" + name),
            TestCluster.randomBytes(SYNCED));
    FSDataOutputStream out = writer.create(log.path(), (short) 3);
    out.write(log.bytes());
    out.hsync();
    FILES.put(name, log);
    return log;
  }

  private static void lengthen(Path file, int bytes) throws IOException {
    Files.write(file, TestCluster.randomBytes(bytes), StandardOpenOption.APPEND);
  }

  private static void moveToRbw(TestReplica replica, Path... files) throws IOException {
    for (Path file : files) {
      Files.move(file, replica.poolDirectory().resolve("rbw").resolve(file.getFileName()));
    }
  }

  private static Harm each(HarmToOne harm) {
    return replicas -> {
      for (TestReplica replica : replicas) {
        harm.doTo(replica);
      }
    };
  }

  private interface Harm {
    void doTo(List<TestReplica> replicas) throws IOException;
  }

  private interface HarmToOne {
    void doTo(TestReplica replica) throws IOException;
  }
}
