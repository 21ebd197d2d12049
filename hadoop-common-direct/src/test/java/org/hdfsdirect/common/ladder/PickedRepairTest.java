package org.hdfsdirect.common.ladder;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.Random;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.api.Test;

/** The short path against the ladder, which also sees the neighbours. */
class PickedRepairTest {
  private static final int SECTORS = 8;
  private static final int BYTES = 64;
  private static final Crc CRC = Crc.CRC32C;

  @Test
  void whateverItSettlesTheLadderSettlesAlike() {
    Map<Rung, Integer> settled = new EnumMap<>(Rung.class);
    int leftToTheLadder = 0;
    for (int seed = 0; seed < 5000; seed++) {
      Random random = new Random(seed);
      ChunkCopy local = damaged(random);
      int[] picked = local.damagedSectors().stream().toArray();
      ChunkRepair whole = ChunkRepair.inPlace(local, 0);
      ChunkRepair apart = ChunkRepair.ofPicked(pick(local, picked));
      for (int donors = 1 + random.nextInt(3); donors > 0; donors--) {
        ChunkCopy donor = damaged(random);
        whole.offer(donor);
        apart.offer(pick(donor, picked));
      }

      Map<Integer, MendedSector> byLadder = whole.finish(false);
      Map<Integer, MendedSector> byShortPath = apart.finish(false);

      for (var entry : byShortPath.entrySet()) {
        assertThat(byLadder.get(picked[entry.getKey()]))
            .as("seed %d, sector %d", seed, picked[entry.getKey()])
            .isNotNull()
            .extracting(MendedSector::data)
            .isEqualTo(entry.getValue().data());
        settled.merge(entry.getValue().rung(), 1, Integer::sum);
      }
      leftToTheLadder += byLadder.size() - byShortPath.size();
    }
    assertThat(settled).containsOnlyKeys(Rung.PEER, Rung.VOTE);
    assertThat(leftToTheLadder).isPositive();
  }

  @Test
  void aSectorOfWhichBothHalvesAreWrongIsLeftToTheLadder() {
    ChunkCopy local = pick(intact(), 0);
    local.data()[3] ^= 1;
    local.checksums()[0] ^= 1;
    ChunkRepair repair = ChunkRepair.ofPicked(local);

    repair.offer(pick(intact(), 0));
    repair.offer(pick(intact(), 0));

    assertThat(repair.finish(false)).isEmpty();
  }

  @Test
  void zerosThatTwoDonorsVouchForDoNotOutrankOurChecksum() {
    ChunkCopy local = pick(intact(), 0);
    local.putData(0, new byte[BYTES]);
    ChunkCopy forged = pick(local, 0);
    forged.putChecksum(0, CRC.of(new byte[BYTES]));
    ChunkRepair repair = ChunkRepair.ofPicked(local);

    repair.offer(forged);
    repair.offer(forged);

    assertThat(repair.finish(false)).isEmpty();
  }

  private static ChunkCopy intact() {
    byte[] data = Sectors.random(1, SECTORS * BYTES);
    int[] checksums = new int[SECTORS];
    Arrays.setAll(checksums, sector -> CRC.of(data, sector * BYTES, BYTES));
    return ChunkCopy.of(BYTES, data, CRC, checksums);
  }

  /** Forgeries and zeros are alike on all copies that have them. */
  private static ChunkCopy damaged(Random random) {
    ChunkCopy copy = intact();
    for (int faults = random.nextInt(12); faults > 0; faults--) {
      int sector = random.nextInt(SECTORS);
      switch (random.nextInt(8)) {
        case 0 -> copy.checksums()[sector] ^= 1 << random.nextInt(Integer.SIZE);
        case 1 -> copy.checksums()[sector] = random.nextInt();
        case 2 -> copy.putData(sector, new byte[BYTES]);
        case 3 -> {
          copy.putData(sector, Sectors.random(2, BYTES));
          copy.putChecksum(sector, CRC.of(copy.bytesOf(sector)));
        }
        case 4 -> copy.putChecksum(sector, CRC.of(copy.bytesOf(sector)));
        default ->
            copy.data()[sector * BYTES + random.nextInt(BYTES)] ^= (byte) (1 << random.nextInt(8));
      }
    }
    return copy;
  }

  private static ChunkCopy pick(ChunkCopy copy, int... sectors) {
    ChunkCopy picked = ChunkCopy.absent(BYTES, sectors.length * BYTES, CRC);
    for (int place = 0; place < sectors.length; place++) {
      picked.putData(place, copy.bytesOf(sectors[place]));
      picked.putChecksum(place, copy.checksums()[sectors[place]]);
    }
    return picked;
  }
}
