package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.hdfs.server.datanode.DataNodeInsides;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** File checksums and short-circuit reads, for which stock hands out what is stored, unverified. */
class StoredChecksumsTest extends SharedCluster {
  private static final String STRIPED = "XOR-2-1-1024k";

  @ParameterizedTest
  @ValueSource(strings = {"lone", "replicated", "striped"})
  void theChecksumOfASoundFileReadsNoData(String kind) throws IOException {
    TestFile file = write(kind);
    FileChecksum right = file.fs().getFileChecksum(file.path());
    List<FaultyDisk> disks = new ArrayList<>();
    try {
      for (TestReplica replica : file.replicas()) {
        FaultyDisk disk = new FaultyDisk(replica.node());
        disks.add(disk);
        disk.makeUnreadable(replica.stored().dataFile(), LongStream.range(0, 1280).toArray());
      }

      assertThat(file.fs().getFileChecksum(file.path())).isEqualTo(right);
      assertThat(disks).allSatisfy(disk -> assertThat(disk.errors).hasValue(0));
    } finally {
      disks.forEach(FaultyDisk::close);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"replicated", "striped"})
  void checksumsThatAreGoneAreMendedFirst(String kind) throws IOException {
    TestFile file = write(kind);
    FileChecksum right = file.fs().getFileChecksum(file.path());
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < replicas.size(); index++) {
      replicas.get(index).damageMeta(Fault.overwrite(7 + 512L * (index + 1), new byte[64]));
    }

    assertThat(file.fs().getFileChecksum(file.path())).isEqualTo(right);
  }

  @Test
  void aSmallLoneReplicaIsProvenByItsData() throws IOException {
    TestFile file = cluster.write(100_000, 1);
    FileChecksum right = file.fs().getFileChecksum(file.path());
    file.replicas().get(0).flipChecksumBit(7, 1);

    assertThat(file.fs().getFileChecksum(file.path())).isEqualTo(right);
  }

  @Test
  void aLoneReplicaThatHasShownDamageIsProvenByItsData() throws IOException {
    TestFile file = write("lone");
    FileChecksum right = file.fs().getFileChecksum(file.path());
    TestReplica only = file.replicas().get(0);
    only.flipInByte(5);
    only.flipChecksumBit(9000, 1);
    assertThat(only.read(0, 100)).isEqualTo(file.slice(0, 100));

    assertThat(file.fs().getFileChecksum(file.path())).isEqualTo(right);
  }

  @Test
  void aLostPageCostsNeitherTheFileChecksumNorShortCircuitReads() throws IOException {
    TestFile file = cluster.write(2 * MIB, 2);
    FileChecksum right = file.fs().getFileChecksum(file.path());
    for (TestReplica replica : file.replicas()) {
      replica.damageData(Fault.zeroedPages(3));
    }
    file.replicas().forEach(replica -> replica.assertLost(3 * 4096));
    cluster.awaitIdle();

    TestReplica local = file.replicas().get(0);
    assertThat(shortCircuitRead(local)).endsWith(file.slice(MIB, MIB));
    assertThat(file.fs().getFileChecksum(file.path())).isEqualTo(right);
    file.fs().delete(file.path(), false);
  }

  @Test
  void knownDamageIsHealedBeforeAShortCircuitReaderGetsTheFiles() throws IOException {
    TestFile file = cluster.write(2 * MIB, 2);
    TestReplica local = file.replicas().get(0);
    local.damageData(Fault.zeroedPages(0, 400));
    assertThat(local.read(0, 100)).isEqualTo(file.slice(0, 100));

    assertThat(Arrays.mismatch(shortCircuitRead(local), file.bytes())).isEqualTo(-1);
  }

  private static byte[] shortCircuitRead(TestReplica replica) throws IOException {
    return DataNodeInsides.readThroughDescriptors(replica.node(), replica.stored().id().toBlock());
  }

  private static TestFile write(String kind) throws IOException {
    return kind.equals("striped")
        ? cluster.writeStriped(STRIPED, 5 * MIB)
        : cluster.write(5 * MIB, kind.equals("lone") ? 1 : 3);
  }
}
