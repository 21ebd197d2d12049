package org.hdfsdirect.kv.table;

import java.nio.ByteBuffer;

/** The framing of a MANIFEST: checksummed records that never cross a 32 KiB boundary. */
public final class ManifestFormat {
  private static final int BLOCK_BYTES = 32 << 10;
  private static final int LENGTH_OFFSET = 4;
  private static final int TYPE_OFFSET = 6;
  private static final int HEADER_BYTES = 7;

  private ManifestFormat() {}

  /** The length of the longest prefix that is made of intact records. */
  public static int intactBytes(byte[] manifest) {
    ByteBuffer fields = Block.littleEndian(manifest);
    int intact = 0;
    while (true) {
      int roomBytes = BLOCK_BYTES - intact % BLOCK_BYTES;
      int start = roomBytes < HEADER_BYTES ? intact + roomBytes : intact;
      if (start + HEADER_BYTES > manifest.length) {
        return intact;
      }
      int end = start + HEADER_BYTES + Short.toUnsignedInt(fields.getShort(start + LENGTH_OFFSET));
      int checked = start + TYPE_OFFSET;
      if (end > manifest.length
          || fields.getInt(start) != Block.maskedCrc(manifest, checked, end - checked)) {
        return intact;
      }
      intact = end;
    }
  }
}
