package org.hdfsdirect.faults.inject;

import java.nio.file.Path;

/**
 * One damaged range of one file.
 *
 * @param original the bytes that stood at the offset
 * @param damaged the bytes that took their place; empty if the file was cut off there
 */
public record Hit(Path file, long offsetBytes, byte[] original, byte[] damaged) {
  /** Whether the file was cut off at the offset. */
  public boolean isTruncation() {
    return damaged.length == 0;
  }

  /** How many bits changed. Bits that were cut off do not count. */
  public int bitsFlipped() {
    int bits = 0;
    for (int i = 0; i < damaged.length; i++) {
      bits += Integer.bitCount((original[i] ^ damaged[i]) & 0xFF);
    }
    return bits;
  }

  @Override
  public String toString() {
    String what = isTruncation() ? original.length + " bytes cut off" : bitsFlipped() + " bits";
    return file + " at " + offsetBytes + ": " + what;
  }
}
