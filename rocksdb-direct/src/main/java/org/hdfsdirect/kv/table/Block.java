package org.hdfsdirect.kv.table;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.hdfsdirect.common.crc.Crc;

/**
 * Where a block lies in its table. Its contents are followed by a compression type and a masked
 * CRC32C of both.
 */
public record Block(long offsetBytes, int contentBytes) {
  private static final int TRAILER_BYTES = 1 + Crc.BYTES;

  public int storedBytes() {
    return contentBytes + TRAILER_BYTES;
  }

  public long endBytes() {
    return offsetBytes + storedBytes();
  }

  public boolean isIntactIn(TableBytes table) throws IOException {
    return isIntact(table.read(offsetBytes, storedBytes()));
  }

  /**
   * A valid block of this size that holds nothing: uncompressed zeros, which declare no restart
   * points. RocksDB steps over such a block.
   */
  public byte[] filler() {
    byte[] stored = new byte[storedBytes()];
    littleEndian(stored).putInt(contentBytes + 1, maskedCrc(stored, 0, contentBytes + 1));
    return stored;
  }

  /** The verified contents of a block that was stored uncompressed. */
  ByteBuffer contentIn(TableBytes table, String what) throws IOException {
    byte[] stored = table.read(offsetBytes, storedBytes());
    if (!isIntact(stored) || stored[contentBytes] != 0) {
      throw new BadTableException("its " + what + " block at byte " + offsetBytes + " is damaged");
    }
    return littleEndian(stored).limit(contentBytes);
  }

  static int maskedCrc(byte[] bytes, int offset, int length) {
    return Integer.rotateRight(Crc.CRC32C.of(bytes, offset, length), 15) + 0xA282EAD8;
  }

  static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private boolean isIntact(byte[] stored) {
    return littleEndian(stored).getInt(contentBytes + 1) == maskedCrc(stored, 0, contentBytes + 1);
  }
}
