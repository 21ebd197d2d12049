package org.hdfsdirect.hdfs.datanode.wear;

import java.nio.ByteBuffer;

/**
 * What has been seen on one volume.
 *
 * @param flippedBits wrong bits in sectors that had just a few
 * @param garbledSectors sectors that were unreadable, beyond repair, or wrong in many bits
 */
public record VolumeWear(
    long bytesVerified,
    long badSectors,
    long flippedBits,
    long garbledSectors,
    long sectorsHealed,
    long sectorsBeyondRepair) {

  public static final VolumeWear NONE = new VolumeWear(0, 0, 0, 0, 0, 0);
  static final int ENCODED_BYTES = 6 * Long.BYTES;

  /**
   * The wear that one mended sector shows.
   *
   * @param wrongBits negative if not known
   */
  public static VolumeWear ofMendedSector(int wrongBits) {
    boolean scattered = wrongBits > 0 && wrongBits <= MediumErrors.MAX_SCATTERED_FLIPS;
    return new VolumeWear(0, 1, scattered ? wrongBits : 0, scattered ? 0 : 1, 0, 0);
  }

  public static VolumeWear ofLostSectors(int sectors) {
    return new VolumeWear(0, sectors, 0, sectors, 0, sectors);
  }

  public static VolumeWear ofHealedSectors(int sectors) {
    return new VolumeWear(0, 0, 0, 0, sectors, 0);
  }

  static VolumeWear ofVerifiedBytes(long bytes) {
    return new VolumeWear(bytes, 0, 0, 0, 0, 0);
  }

  static VolumeWear decode(ByteBuffer in) {
    return new VolumeWear(
        in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }

  /** Errors for each bit verified. A garbled sector counts as one error. */
  public double observedUber() {
    return bytesVerified == 0 ? 0 : (flippedBits + garbledSectors) / (8.0 * bytesVerified);
  }

  public long sectorsMended() {
    return badSectors - sectorsBeyondRepair;
  }

  public VolumeWear plus(VolumeWear other) {
    return new VolumeWear(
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
