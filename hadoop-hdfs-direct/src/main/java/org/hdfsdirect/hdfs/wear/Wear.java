package org.hdfsdirect.hdfs.wear;

import java.nio.ByteBuffer;

/**
 * What has been seen on one volume.
 *
 * @param flippedBits wrong bits in sectors that had just a few
 * @param garbledSectors sectors that were unreadable, beyond repair, or wrong in many bits
 */
public record Wear(
    long bytesVerified,
    long badSectors,
    long flippedBits,
    long garbledSectors,
    long sectorsHealed,
    long sectorsBeyondRepair) {

  public static final Wear NONE = new Wear(0, 0, 0, 0, 0, 0);
  static final int ENCODED_BYTES = 6 * Long.BYTES;

  /** Past this, a sector failed as a whole, and counting its bits would swamp the rate. */
  private static final int MAX_SCATTERED_FLIPS = 32;

  /**
   * The wear that one mended sector shows.
   *
   * @param wrongBits negative if not known
   */
  public static Wear ofMendedSector(int wrongBits) {
    boolean scattered = wrongBits > 0 && wrongBits <= MAX_SCATTERED_FLIPS;
    return new Wear(0, 1, scattered ? wrongBits : 0, scattered ? 0 : 1, 0, 0);
  }

  public static Wear ofLostSectors(int sectors) {
    return new Wear(0, sectors, 0, sectors, 0, sectors);
  }

  public static Wear ofHealedSectors(int sectors) {
    return new Wear(0, 0, 0, 0, sectors, 0);
  }

  static Wear ofVerifiedBytes(long bytes) {
    return new Wear(bytes, 0, 0, 0, 0, 0);
  }

  static Wear decode(ByteBuffer in) {
    return new Wear(
        in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }

  /** Errors for each bit verified. A garbled sector counts as one error. */
  public double observedUber() {
    return bytesVerified == 0 ? 0 : (flippedBits + garbledSectors) / (8.0 * bytesVerified);
  }

  public long sectorsMended() {
    return badSectors - sectorsBeyondRepair;
  }

  public Wear plus(Wear other) {
    return new Wear(
        bytesVerified + other.bytesVerified,
        badSectors + other.badSectors,
        flippedBits + other.flippedBits,
        garbledSectors + other.garbledSectors,
        sectorsHealed + other.sectorsHealed,
        sectorsBeyondRepair + other.sectorsBeyondRepair);
  }

  void encode(ByteBuffer out) {
    out.putLong(bytesVerified).putLong(badSectors).putLong(flippedBits).putLong(garbledSectors);
    out.putLong(sectorsHealed).putLong(sectorsBeyondRepair);
  }
}
