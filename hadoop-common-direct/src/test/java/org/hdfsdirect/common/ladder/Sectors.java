package org.hdfsdirect.common.ladder;

import java.util.Random;
import org.hdfsdirect.common.crc.Crc;

/** Makes damaged copies of sectors. */
final class Sectors {
  private Sectors() {}

  static byte[] random(long seed, int length) {
    byte[] data = new byte[length];
    new Random(seed).nextBytes(data);
    return data;
  }

  /** Bits past the data are bits of the stored checksum. */
  static SectorCopy flipped(byte[] original, Crc crc, int... bits) {
    byte[] data = original.clone();
    int stored = crc.of(original);
    for (int bit : bits) {
      if (bit < 8 * data.length) {
        data[bit / 8] ^= (byte) (1 << (bit % 8));
      } else {
        stored ^= 1 << (bit - 8 * data.length);
      }
    }
    return SectorCopy.of(data, crc, stored);
  }
}
