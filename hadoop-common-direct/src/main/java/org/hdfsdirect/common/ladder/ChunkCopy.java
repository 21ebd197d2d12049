package org.hdfsdirect.common.ladder;

import java.util.Arrays;
import java.util.BitSet;
import java.util.zip.Checksum;
import org.hdfsdirect.common.crc.Crc;

/**
 * What one replica holds of a run of sectors, as found. Only the last sector may be short.
 *
 * @param absentData the sectors that could not be read, or lie past the end of a cut file
 * @param absentChecksums likewise for their stored checksums
 */
public record ChunkCopy(
    int sectorBytes,
    byte[] data,
    Crc crc,
    int[] checksums,
    BitSet absentData,
    BitSet absentChecksums) {

  public ChunkCopy {
    if (sectorBytes <= 0 || checksums.length != sectorsIn(data.length, sectorBytes)) {
      throw new IllegalArgumentException(
          "%d checksums cannot cover %d bytes in sectors of %d"
              .formatted(checksums.length, data.length, sectorBytes));
    }
  }

  /** A copy that was read in full. */
  public static ChunkCopy of(int sectorBytes, byte[] data, Crc crc, int[] checksums) {
    return new ChunkCopy(sectorBytes, data, crc, checksums, new BitSet(), new BitSet());
  }

  /** A copy of which nothing is known yet. */
  public static ChunkCopy absent(int sectorBytes, int lengthBytes, Crc crc) {
    int sectors = sectorsIn(lengthBytes, sectorBytes);
    BitSet all = new BitSet();
    all.set(0, sectors);
    return new ChunkCopy(
        sectorBytes, new byte[lengthBytes], crc, new int[sectors], all, (BitSet) all.clone());
  }

  public static int sectorsIn(long lengthBytes, int sectorBytes) {
    return Math.toIntExact((lengthBytes + sectorBytes - 1) / sectorBytes);
  }

  public int sectors() {
    return checksums.length;
  }

  public int lengthOf(int sector) {
    return Math.min(sectorBytes, data.length - sector * sectorBytes);
  }

  public SectorCopy sector(int sector) {
    return new SectorCopy(
        absentData.get(sector) ? null : bytesOf(sector),
        absentChecksums.get(sector) ? null : new StoredChecksum(crc, checksums[sector]));
  }

  /** A copy of the sectors from {@code first} up to, but not including, {@code end}. */
  public ChunkCopy slice(int first, int end) {
    int endByte = (int) Math.min(data.length, (long) end * sectorBytes);
    return new ChunkCopy(
        sectorBytes,
        Arrays.copyOfRange(data, first * sectorBytes, endByte),
        crc,
        Arrays.copyOfRange(checksums, first, end),
        absentData.get(first, end),
        absentChecksums.get(first, end));
  }

  public void putData(int sector, byte[] bytes) {
    System.arraycopy(bytes, 0, data, sector * sectorBytes, lengthOf(sector));
    absentData.clear(sector);
  }

  public void putChecksum(int sector, int checksum) {
    checksums[sector] = checksum;
    absentChecksums.clear(sector);
  }

  public boolean isIntact(int sector) {
    return !absentChecksums.get(sector) && passes(sector, crc, checksums[sector]);
  }

  boolean passes(int sector, Crc kind, int checksum) {
    return !absentData.get(sector)
        && kind.of(data, sector * sectorBytes, lengthOf(sector)) == checksum;
  }

  byte[] bytesOf(int sector) {
    int start = sector * sectorBytes;
    return Arrays.copyOfRange(data, start, start + lengthOf(sector));
  }

  public BitSet damagedSectors() {
    BitSet damaged = (BitSet) absentData.clone();
    Checksum checksum = crc.newChecksum();
    for (int sector = 0; sector < checksums.length; sector++) {
      checksum.reset();
      checksum.update(data, sector * sectorBytes, lengthOf(sector));
      if ((int) checksum.getValue() != checksums[sector]) {
        damaged.set(sector);
      }
    }
    damaged.or(absentChecksums);
    return damaged;
  }
}
