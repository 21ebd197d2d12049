package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.function.LongSupplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Paths that compute a checksum from what is on disk. */
class RewriteTest extends SharedCluster {
  @Test
  void appendAfterTheLastSectorIsDamagedInEveryReplica() throws IOException {
    TestFile file = cluster.write(3 * MIB + 100, 3);
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).flipInByte(3 * MIB + index, 3 * MIB + 10 + index, 3 * MIB + 20 + index);
    }
    assertAllHold(file.append(1000));
  }

  @Test
  void truncateInsideASectorThatIsDamagedInEveryReplica() throws IOException {
    TestFile file = cluster.write(3 * MIB, 3);
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).flipInByte(MIB + index, MIB + 10 + index, MIB + 400 + index);
    }
    assertAllHold(file.truncate(MIB + 200));
  }

  @Test
  void truncateInsideALostSectorLeavesItVisiblyLost() throws IOException {
    TestFile file = cluster.write(3 * MIB, 3);
    for (TestReplica replica : file.replicas()) {
      replica.damageData(Fault.zeroedPages(256));
    }
    TestFile cut = file.truncate(MIB + 200);
    assertThat(cut.replicas()).hasSize(3).allSatisfy(replica -> replica.assertLost(MIB));
    assertThat(cut.read(0, MIB)).isEqualTo(file.slice(0, MIB));
    cut.fs().delete(cut.path(), false);
  }

  @Test
  void copyOnTruncateMendsWhatItCanAndLaundersNothing() throws IOException {
    Path directory = new Path("/snapshotted");
    cluster.fs().mkdirs(directory);
    cluster.fs().allowSnapshot(directory);
    TestFile file = cluster.write(cluster.fs(), new Path(directory, "file"), 3 * MIB, 3, null);
    cluster.fs().createSnapshot(directory, "before");
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).damageData(Fault.zeroedPages(0, 10 + index));
    }
    TestFile cut = file.truncate(MIB + 200);

    assertThat(cut.located().getBlock().getBlockId())
        .isNotEqualTo(replicas.get(0).stored().id().blockId());
    assertThat(cut.replicas())
        .hasSize(3)
        .allSatisfy(
            copy ->
                assertThat(
                        Arrays.mismatch(
                            copy.goodData(), 4096, MIB + 200, file.bytes(), 4096, MIB + 200))
                    .isEqualTo(-1));
    cut.replicas().forEach(copy -> copy.assertLost(0));
    assertThat(cut.read(4096, MIB - 4000)).isEqualTo(file.slice(4096, MIB - 4000));
  }

  @ParameterizedTest
  @ValueSource(strings = {"MD5MD5CRC", "COMPOSITE_CRC"})
  void fileChecksumsAreRightWhenStoredOnesAreDamaged(String mode) throws IOException {
    TestFile file = cluster.write(3 * MIB + 100, 3);
    Configuration conf = new Configuration(cluster.fs().getConf());
    conf.set("dfs.checksum.combine.mode", mode);
    try (var fs = org.apache.hadoop.fs.FileSystem.newInstance(cluster.fs().getUri(), conf)) {
      FileChecksum whole = fs.getFileChecksum(file.path());
      FileChecksum prefix = fs.getFileChecksum(file.path(), MIB + 300);
      List<TestReplica> replicas = file.replicas();
      for (int index = 0; index < 3; index++) {
        replicas.get(index).flipChecksumBit(7, index);
        replicas.get(index).flipChecksumBit(6144, 5);
        replicas.get(index).flipInByte(MIB + index);
      }
      assertThat(fs.getFileChecksum(file.path(), MIB + 300)).isEqualTo(prefix);
      assertThat(fs.getFileChecksum(file.path())).isEqualTo(whole);
    }
  }

  @Test
  void aReplicaThatIsBeingWrittenIsMendedAndHealedUpToItsLastByte() throws IOException {
    TestFile file = cluster.write(MIB + 100, 3);
    TestFile longer = file.with(new byte[] {7});
    try (FSDataOutputStream out = file.fs().append(file.path())) {
      out.write(7);
      out.hflush();
      TestReplica open = file.replicas().get(0);
      open.damageData(Fault.zeroedPages(3, 200));
      open.flipInByte(MIB + 5, MIB + 6);
      open.flipChecksumBit(2047, 3);

      open.assertServesWhole();
      open.awaitHealed();
      longer.assertReadsWhole();
    }
    assertAllHold(longer);
    assertThat(file.markedReplicas()).isZero();
  }

  @Test
  void theSectorThatChangesUnderAWriterIsNeverTakenForDamage() throws Exception {
    TestFile file = cluster.write(100, 3);
    byte[] more = TestCluster.randomBytes(20_000);
    byte[] all = file.with(more).bytes();
    LongSupplier damaged = cluster.growthOf("SectorsDamaged");
    LongSupplier verified = cluster.growthOf("BytesVerified");
    try (FSDataOutputStream out = file.fs().append(file.path())) {
      out.write(more, 0, 50);
      out.hflush();
      FutureTask<Void> writer =
          new FutureTask<>(
              () -> {
                for (int at = 50; at < more.length; at += 50) {
                  out.write(more, at, 50);
                  out.hflush();
                }
                return null;
              });
      new Thread(writer).start();
      do {
        byte[] seen = file.read();
        assertThat(seen).isEqualTo(Arrays.copyOf(all, seen.length));
      } while (!writer.isDone());
      writer.get();
      assertThat(verified.getAsLong()).isPositive();
    }
    assertThat(damaged.getAsLong()).isZero();
  }

  @Test
  void truncateInsideASectorThatIsDamagedAlikeEverywhereLaundersNothing() throws IOException {
    TestFile file = cluster.write(MIB, 3);
    for (TestReplica replica : file.replicas()) {
      replica.flipInByte(5000, 5001);
    }

    TestFile cut = file.truncate(5050);
    cut.replicas().forEach(replica -> replica.assertLost(5000));
    cut.fs().delete(cut.path(), false);
  }

  @Test
  void noPeerLearnsTheChecksumThatATruncateStampsOnDamage() throws IOException {
    TestFile file = cluster.write(5120, 2);
    List<TestReplica> replicas = file.replicas();
    for (TestReplica replica : replicas) {
      replica.flipInByte(5000, 5001);
    }
    TestReplica cut = replicas.get(0);
    byte[] damaged = Arrays.copyOfRange(Files.readAllBytes(cut.data()), 4608, 5120);
    ExtendedBlock block = cut.stored().id().toBlock();
    int fresh = Crc.CRC32C.of(damaged);
    TestReplica peer = replicas.get(1);
    // As if its own truncate were done.
    peer.damageMeta(Fault.overwrite(7 + 9 * 4, new byte[] {-1, -1, -1, -1}));

    CallableRaisingIOE<Replica> stampAndLinger =
        () -> {
          cut.damageMeta(Fault.overwrite(7 + 9 * 4, ByteBuffer.allocate(4).putInt(fresh).array()));
          peer.assertLost(5000);
          return cut.node().direct.replicas().inMemory(cut.stored().id().key());
        };
    cut.node().direct.guards().aroundCut(block, block.getBlockId(), 5050, stampAndLinger);

    replicas.forEach(replica -> replica.assertLost(5000));
    file.fs().delete(file.path(), false);
  }

  /** What the replicas hold on disk is right, with no reader's help. */
  private static void assertAllHold(TestFile file) throws IOException {
    assertThat(file.replicas())
        .hasSize(3)
        .allSatisfy(
            replica -> assertThat(Arrays.mismatch(replica.goodData(), file.bytes())).isEqualTo(-1));
    file.assertReadsWhole();
  }
}
