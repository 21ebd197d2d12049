package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Options.ChecksumOpt;
import org.apache.hadoop.hdfs.BlockMissingException;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaLoss;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage to the contents of replicas, met by readers. */
class ReadRepairTest extends SharedCluster {
  @Test
  void healthyReadsOfAnyRangeAreRightAndAskNobody() throws IOException {
    TestFile file = cluster.write(3 * MIB + 77, 3);
    LongSupplier verified = cluster.growthOf("BytesVerified");
    long lookups = cluster.nameNodeCounter("Lookups");
    file.assertReadsWhole();
    Random random = new Random(1);
    for (int read = 0; read < 100; read++) {
      int offset = random.nextInt(file.bytes().length);
      int length = random.nextInt(Math.min(600_000, file.bytes().length - offset) + 1);
      assertThat(file.read(offset, length)).isEqualTo(file.slice(offset, length));
    }
    assertThat(verified.getAsLong()).isGreaterThan(3 * MIB);
    assertThat(cluster.nameNodeCounter("Lookups")).isEqualTo(lookups);
  }

  @Test
  void aDozenZeroedPagesInEachReplica() throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB, 3).replicas();
    for (int index = 0; index < 3; index++) {
      long first = index;
      replicas
          .get(index)
          .damageData(
              Fault.zeroedPages(LongStream.range(0, 12).map(n -> first + 61 * n).toArray()));
    }
    LongSupplier byPeer = cluster.growthOf("SectorsMendedByPeer");
    LongSupplier healed = cluster.growthOf("SectorsHealed");
    assertMendedAndHealed(replicas);
    cluster.awaitIdle();
    assertThat(byPeer.getAsLong()).isEqualTo(3 * 12 * 8);
    assertThat(healed.getAsLong()).isGreaterThanOrEqualTo(3 * 12 * 8);
  }

  @ParameterizedTest
  @ValueSource(ints = {MIB, 3 * MIB})
  void oneSectorWithADifferentBitInEachReplica(int sectorOffset) throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB + 100, 3).replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).flipInByte(sectorOffset + index);
    }
    LongSupplier byVote = cluster.growthOf("SectorsMendedByVote");
    assertMendedAndHealed(replicas);
    assertThat(byVote.getAsLong()).isPositive();
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 6144})
  void oneStoredChecksumWithADifferentBitInEachReplica(int sector) throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB + 100, 3).replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).flipChecksumBit(sector, index);
    }
    assertMendedAndHealed(replicas);
  }

  @Test
  void aShortStreamTakesDenseDamageAStretchAtATime() throws IOException {
    TestReplica replica = cluster.write(3 * MIB, 2).replicas().get(0);
    replica.flipInByte(LongStream.range(0, 41).map(chunk -> 65_536 * chunk).toArray());
    LongSupplier repairs = cluster.growthOf("RepairMicrosNumOps");
    replica.assertServesWhole();
    // The first chunk and ten stretches, unless a sweep cuts in.
    assertThat(repairs.getAsLong()).isBetween(11L, 22L);
    replica.awaitHealed();
  }

  @Test
  void sectorsThatWaitToBeHealedCostNoSecondRead() throws IOException {
    TestReplica replica = cluster.write(MIB, 2).replicas().get(0);
    byte[] range = replica.file().slice(1000, 20_000);
    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      disk.holdUpBackgroundReadsOf(replica.data().toFile());
      replica.read(1000, 20_000);
      int healthyReads = disk.readsForClients.getAndSet(0);
      replica.flipInByte(1000, 20_999);
      replica.flipChecksumBit(7, 0);
      LongSupplier fetched = cluster.growthOf("BytesFetched");
      assertThat(replica.read(1000, 20_000)).isEqualTo(range);
      assertThat(disk.readsForClients.getAndSet(0)).isEqualTo(healthyReads);
      assertThat(fetched.getAsLong()).isGreaterThan(3 * 512);

      LongSupplier fetchedAgain = cluster.growthOf("BytesFetched");
      assertThat(replica.read(1000, 20_000)).isEqualTo(range);
      assertThat(disk.readsForClients).hasValue(healthyReads);
      assertThat(fetchedAgain.getAsLong()).isZero();
      assertThat(replica.isWholeOnDisk()).isFalse();
    }
    replica.awaitHealed();
  }

  @Test
  void aDonorThatIsSeenDamagedHealsAllOverWithoutBeingRead() throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB, 2).replicas();
    replicas.get(0).damageData(Fault.zeroedPages(0));
    replicas.get(1).damageData(Fault.zeroedPages(1, 700));
    assertThat(replicas.get(0).read(0, 100)).isEqualTo(replicas.get(0).file().slice(0, 100));
    replicas.forEach(TestReplica::awaitHealed);
  }

  @Test
  void twoReplicasWithThreeBitsEachInOneSector() throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB, 2).replicas();
    replicas.get(0).flipInByte(1024, 1100, 1200);
    replicas.get(1).flipInByte(1025, 1300, 1535);
    LongSupplier bySearch = cluster.growthOf("SectorsMendedBySearch");
    assertMendedAndHealed(replicas);
    assertThat(bySearch.getAsLong()).isPositive();
  }

  @Test
  void aLoneReplicaWithFortyFlipsKeepsTheBytesThatGuessesReplace() throws IOException {
    TestReplica replica = cluster.write(3 * MIB, 1).replicas().get(0);
    replica.flipInByte(LongStream.range(0, 40).map(n -> 70_001 * n).toArray());
    String firstSector =
        Base64.getEncoder().encodeToString(Arrays.copyOf(Files.readAllBytes(replica.data()), 512));
    LongSupplier bySyndrome = cluster.growthOf("SectorsMendedBySyndrome");
    assertMendedAndHealed(List.of(replica));
    assertThat(bySyndrome.getAsLong()).isEqualTo(40);
    List<String> guesses =
        Files.readAllLines(
            Path.of(replica.stored().volume().getBaseURI()).resolve(".direct-guesses"));
    assertThat(guesses.stream().filter(line -> line.contains("\t" + replica.stored().id() + "\t")))
        .hasSize(40)
        .first(org.assertj.core.api.InstanceOfAssertFactories.STRING)
        .startsWith("1\t")
        .contains("\t0\tSYNDROME\t")
        .endsWith(firstSector);
  }

  @ParameterizedTest
  @CsvSource({
    "CRC32,512",
    "CRC32C,4",
    "CRC32C,100",
    "CRC32,4096",
    "CRC32C,100000",
    "CRC32C,400000"
  })
  void anyKindOfChecksumAndSizeOfSector(DataChecksum.Type type, int sectorBytes)
      throws IOException {
    TestFile file = cluster.write(MIB + 3, 3, new ChecksumOpt(type, sectorBytes));
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).flipInByte(index, 65_500 + index, 700_000 + index, MIB + index);
    }
    assertThat(replicas.get(0).read(65_000, 1000)).isEqualTo(file.slice(65_000, 1000));
    assertMendedAndHealed(replicas);
  }

  @Test
  void denseDamageToDataAndChecksumsEverywhere() throws IOException {
    List<TestReplica> replicas = cluster.write(4 * MIB, 3).replicas();
    for (TestReplica replica : replicas) {
      replica.damageData(Fault.flips(3e-4));
      replica.damageMeta(Fault.flips(3e-4));
    }
    assertMendedAndHealed(replicas);
  }

  @Test
  void aClientThatWantsNoChecksumsGetsMendedBytesToo() throws IOException {
    TestFile file = cluster.write(MIB + 5, 3);
    List<TestReplica> replicas = file.replicas();
    for (int index = 0; index < 3; index++) {
      replicas.get(index).damageData(Fault.zeroedPages(index));
    }
    file.fs().setVerifyChecksum(false);
    try {
      assertThat(file.read(100, 20_000)).isEqualTo(file.slice(100, 20_000));
      file.assertReadsWhole();
    } finally {
      file.fs().setVerifyChecksum(true);
    }
  }

  @Test
  void oneBadSectorMovesLessThanAChunk() throws IOException {
    List<TestReplica> replicas = cluster.write(3 * MIB, 3).replicas();
    replicas.get(0).flipInByte(5000, 5001);
    LongSupplier fetched = cluster.growthOf("BytesFetched");
    assertMendedAndHealed(replicas);
    cluster.awaitIdle();
    assertThat(fetched.getAsLong()).isBetween(512L, 65_536L);
  }

  @Test
  void aPageLostEverywhereFailsAloneAndCostsNoReplica() throws IOException {
    TestFile file = cluster.write(3 * MIB, 3);
    List<TestReplica> replicas = file.replicas();
    int lostOffset = 500 * 4096;
    for (TestReplica replica : replicas) {
      replica.damageData(Fault.zeroedPages(500));
    }
    replicas.get(0).flipInByte(lostOffset + 4096);
    LongSupplier lost = cluster.growthOf("SectorsBeyondRepair");

    replicas.forEach(replica -> replica.assertLost(lostOffset));
    assertThatThrownBy(file::read).isInstanceOf(BlockMissingException.class);
    try (FSDataInputStream in = file.fs().open(file.path())) {
      assertThat(in.readNBytes(lostOffset)).isEqualTo(file.slice(0, lostOffset));
    }
    assertThat(replicas.get(0).read(lostOffset + 4096, 100_000))
        .isEqualTo(file.slice(lostOffset + 4096, 100_000));
    cluster.awaitIdle();
    assertThat(lost.getAsLong()).isEqualTo(3 * 8);
    assertThat(file.replicas()).hasSize(3);
    assertThat(replicas.get(0).node().direct.ledger().losses())
        .filteredOn(loss -> loss.replica().equals(replicas.get(0).stored().id()))
        .flatExtracting(ReplicaLoss::ranges)
        .containsExactly(new ByteRange(lostOffset, lostOffset + 4096));
    file.fs().delete(file.path(), false);
  }
}
