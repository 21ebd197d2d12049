package org.hdfsdirect.common.ladder;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Map;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.api.Test;

class ChunkRepairTest {
  private static final byte[] ORIGINAL = Sectors.random(1, 2 * 4096 + 100);

  @Test
  void donorsAreNeededOnlyUntilNothingIsPending() {
    ChunkRepair repair = new ChunkRepair(damagedAt(0, 8200), 0);
    repair.offer(damagedAt(8201));
    assertThat(repair.pending().stream()).containsExactly(16);
    repair.offer(damagedAt(1));
    assertThat(repair.pending().stream()).isEmpty();
    Map<Integer, MendedSector> mended = repair.finish(false);
    assertThat(mended).containsOnlyKeys(0, 16);
    assertThat(mended.get(16).data()).isEqualTo(Arrays.copyOfRange(ORIGINAL, 8192, 8292));
  }

  @Test
  void noOneBitGuessIsMadeOnAPageWithALostSector() {
    ChunkRepair repair = new ChunkRepair(damagedAt(0, 1, 4095, 4096), 0);
    assertThat(repair.finish(true)).containsOnlyKeys(8);
    assertThat(repair.pending().stream()).containsExactly(0, 7);
  }

  @Test
  void pagesAreCountedFromTheStartOfTheFile() {
    ChunkRepair repair = new ChunkRepair(damagedAt(0, 1, 4095), 512);
    assertThat(repair.finish(true)).containsOnlyKeys(7);
  }

  @Test
  void aDecodedCopyIsCountedAsSuch() {
    ChunkRepair repair = new ChunkRepair(damagedAt(0, 1), 0);
    repair.offerDecoded(damagedAt());
    assertThat(repair.finish(false).get(0).rung()).isEqualTo(Rung.DECODE);
  }

  @Test
  void aLoneDonorIsNotBelievedAgainstALaterGeneration() {
    ChunkCopy local = damagedAt(0, 1, 512, 513);
    local.absentChecksums().set(0, 2);
    local.absentData().set(0, 2);
    ChunkCopy forged = damagedAt();
    forged.putData(0, new byte[512]);
    forged.putChecksum(0, Crc.CRC32C.of(new byte[512]));
    ChunkRepair repair = new ChunkRepair(local, 0);
    repair.tryLaterChecksums(damagedAt());
    repair.offer(forged);
    assertThat(repair.finish(false)).containsOnlyKeys(1);
  }

  @Test
  void aDonorThatOnlyVouchesForItselfOverwritesNoHalfThatMayBeRight() {
    ChunkCopy local = damagedAt(1024);
    local.absentChecksums().set(0);
    local.absentData().set(1);
    local.absentChecksums().set(2, 4);
    local.absentData().set(3);
    ChunkCopy forged = damagedAt();
    for (int sector = 0; sector < 2; sector++) {
      forged.putData(sector, Sectors.random(7, 512));
      forged.putChecksum(sector, Crc.CRC32C.of(Sectors.random(7, 512)));
    }
    ChunkRepair fromOne = ChunkRepair.inPlace(local, 0);
    ChunkRepair fromTwo = ChunkRepair.inPlace(local, 0);

    fromOne.offer(forged);
    fromTwo.offer(forged);
    fromTwo.offer(forged);

    assertThat(fromOne.finish(true)).as("where we hold nothing").containsOnlyKeys(3);
    assertThat(fromTwo.finish(true)).as("and where ours is a flip away").containsOnlyKeys(2, 3);
  }

  @Test
  void whatACutFileStillHasOfASectorCountsAsItsOwn() {
    ChunkCopy local = damagedAt();
    Arrays.fill(local.data(), 8192 + 60, 8292, (byte) 0);
    local.absentData().set(16);
    local.absentChecksums().set(16);
    ChunkCopy forged = damagedAt(8200);
    forged.putChecksum(16, Crc.CRC32C.of(forged.data(), 8192, 100));
    ChunkRepair fromForged = ChunkRepair.inPlace(local, 0);
    ChunkRepair fromRight = ChunkRepair.inPlace(local, 0);

    fromForged.offer(forged);
    fromRight.offer(damagedAt());

    assertThat(fromForged.finish(true)).isEmpty();
    assertThat(fromRight.finish(true)).containsOnlyKeys(16);
  }

  private static ChunkCopy damagedAt(int... offsets) {
    int[] checksums = new int[17];
    Arrays.setAll(
        checksums, sector -> Crc.CRC32C.of(ORIGINAL, sector * 512, sector == 16 ? 100 : 512));
    byte[] data = ORIGINAL.clone();
    Arrays.stream(offsets).forEach(offset -> data[offset] ^= 1);
    return ChunkCopy.of(512, data, Crc.CRC32C, checksums);
  }
}
