package org.hdfsdirect.faults.model;

import static org.hdfsdirect.common.model.ErrorModel.SECTOR_BYTES;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.Ladder;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.model.ErrorModel;
import org.hdfsdirect.common.model.Scheme;

/** What the real ladder made of so many randomly damaged sectors, beside the model's forecast. */
record Simulation(double expectedLost, long lost, long wrong) {
  private static final int DATA_BITS = SECTOR_BYTES * Byte.SIZE;

  static Simulation run(double uber, int replicas, long sectors, long seed) {
    ErrorModel oneSector = new ErrorModel(SECTOR_BYTES, SECTOR_BYTES, replicas);
    double expectedLost = sectors * oneSector.lossChance(Scheme.LADDER, uber);
    SplittableRandom random = new SplittableRandom(seed);
    // CRCs are linear, so the outcome depends on the flips alone and one original serves for all.
    byte[] original = new byte[SECTOR_BYTES];
    random.nextBytes(original);
    long lost = 0;
    long wrong = 0;
    for (long sector = 0; sector < sectors; sector++) {
      List<SectorCopy> copies = new ArrayList<>();
      for (int replica = 0; replica < replicas; replica++) {
        copies.add(damagedCopy(original, uber, random));
      }
      Optional<MendedSector> mended = Ladder.mend(copies, true);
      if (mended.isEmpty()) {
        lost++;
      } else if (!Arrays.equals(mended.get().data(), original)) {
        wrong++;
      }
    }
    return new Simulation(expectedLost, lost, wrong);
  }

  private static SectorCopy damagedCopy(byte[] original, double uber, SplittableRandom random) {
    byte[] data = original.clone();
    int checksum = Crc.CRC32C.of(original);
    double end = DATA_BITS + Integer.SIZE;
    for (double at = gap(uber, random); at < end; at += 1 + gap(uber, random)) {
      int bit = (int) at;
      if (bit < DATA_BITS) {
        data[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
      } else {
        checksum ^= 1 << (bit - DATA_BITS);
      }
    }
    return SectorCopy.of(data, Crc.CRC32C, checksum);
  }

  private static double gap(double uber, SplittableRandom random) {
    return Math.floor(Math.log(random.nextDouble()) / Math.log1p(-uber));
  }
}
