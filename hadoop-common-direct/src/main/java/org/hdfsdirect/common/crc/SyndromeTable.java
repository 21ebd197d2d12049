package org.hdfsdirect.common.crc;

import java.util.Arrays;

/**
 * The syndrome of one flip depends only on its distance, in bits, from the end of the data: it is
 * the CRC register after that many shifts. The default 512 B sector is tabled both ways.
 */
final class SyndromeTable {
  private static final int TABLED_BITS = 512 * Byte.SIZE;

  private final int polynomial;
  private final int[] byDistance = new int[TABLED_BITS + 1];

  /** Syndrome in the high half, distance in the low half, sorted. */
  private final long[] bySyndrome = new long[TABLED_BITS];

  SyndromeTable(int reflectedPolynomial) {
    polynomial = reflectedPolynomial;
    byDistance[0] = 1;
    for (int distance = 1; distance <= TABLED_BITS; distance++) {
      byDistance[distance] = shift(byDistance[distance - 1]);
      bySyndrome[distance - 1] = ((long) byDistance[distance] << Integer.SIZE) | distance;
    }
    Arrays.sort(bySyndrome);
  }

  int atDistance(long distanceBits) {
    int register = byDistance[(int) Math.min(distanceBits, TABLED_BITS)];
    for (long distance = TABLED_BITS; distance < distanceBits; distance++) {
      register = shift(register);
    }
    return register;
  }

  /** Returns zero when no flip within the given distance has this syndrome. */
  long distanceOf(int syndrome, long maxDistanceBits) {
    int next = -Arrays.binarySearch(bySyndrome, (long) syndrome << Integer.SIZE) - 1;
    if (next < TABLED_BITS && (int) (bySyndrome[next] >> Integer.SIZE) == syndrome) {
      int distance = (int) bySyndrome[next];
      return distance <= maxDistanceBits ? distance : 0;
    }
    int register = byDistance[TABLED_BITS];
    for (long distance = TABLED_BITS + 1; distance <= maxDistanceBits; distance++) {
      register = shift(register);
      if (register == syndrome) {
        return distance;
      }
    }
    return 0;
  }

  private int shift(int register) {
    return (register >>> 1) ^ (-(register & 1) & polynomial);
  }
}
