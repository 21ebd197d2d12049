package org.hdfsdirect.hdfs.metadata.image;

import java.nio.ByteBuffer;
import java.util.Optional;
import org.apache.hadoop.util.StringUtils;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;

/**
 * The start of an image's sidecar: a triplicate that binds the checksums to one image. After it
 * comes the big-endian CRC32C of each sector.
 *
 * <pre>MD5 (16) | image length (8) | sector size (4)</pre>
 */
record ImageSumsHeader(String md5, long imageBytes) {
  static final int SECTOR_BYTES = 512;

  private static final int FORMAT_VERSION = 1;
  private static final int MD5_BYTES = 16;
  private static final int PAYLOAD_BYTES = MD5_BYTES + Long.BYTES + Integer.BYTES;
  static final int STORED_BYTES = Triplicate.encodedBytes(PAYLOAD_BYTES);

  /** Far beyond any heap that could load it; bounds the work that a bad length can cause. */
  static final long MAX_IMAGE_BYTES = 1L << 40;

  static Optional<ImageSumsHeader> decode(byte[] stored) {
    if (!(Triplicate.decode(FORMAT_VERSION, stored) instanceof Reading.Proven proven)
        || proven.payload().length != PAYLOAD_BYTES) {
      return Optional.empty();
    }
    ByteBuffer fields = ByteBuffer.wrap(proven.payload()).position(MD5_BYTES);
    long imageBytes = fields.getLong();
    return fields.getInt() == SECTOR_BYTES && imageBytes >= 0 && imageBytes <= MAX_IMAGE_BYTES
        ? Optional.of(
            new ImageSumsHeader(
                StringUtils.byteToHexString(proven.payload(), 0, MD5_BYTES), imageBytes))
        : Optional.empty();
  }

  /** Where the checksums of the sectors from this image offset on are stored. */
  static long offsetOfChecksumAt(long imageOffsetBytes) {
    return STORED_BYTES + (imageOffsetBytes + SECTOR_BYTES - 1) / SECTOR_BYTES * Crc.BYTES;
  }

  byte[] encode() {
    ByteBuffer payload = ByteBuffer.allocate(PAYLOAD_BYTES);
    payload.put(StringUtils.hexStringToByte(md5)).putLong(imageBytes).putInt(SECTOR_BYTES);
    return Triplicate.encode(FORMAT_VERSION, payload.array());
  }
}
