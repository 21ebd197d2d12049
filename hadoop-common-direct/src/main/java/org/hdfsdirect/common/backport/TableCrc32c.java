package org.hdfsdirect.common.backport;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.Checksum;

/** CRC32C for Java 8, which has none. It takes sixteen bytes a step, through a table for each. */
public final class TableCrc32c implements Checksum {
  private static final int POLYNOMIAL = 0x82F63B78;
  private static final int STEP_BYTES = 16;

  /** At {@code 256 * n + b}: what byte {@code b} adds to the CRC when {@code n} more follow it. */
  private static final int[] TABLES = tables();

  private int state = -1;

  @Override
  public void update(int oneByte) {
    state = (state >>> 8) ^ TABLES[(state ^ oneByte) & 0xFF];
  }

  @Override
  public void update(byte[] bytes, int offset, int length) {
    add(ByteBuffer.wrap(bytes, offset, length));
  }

  @Override
  public long getValue() {
    return Integer.toUnsignedLong(~state);
  }

  @Override
  public void reset() {
    state = -1;
  }

  void add(ByteBuffer bytes) {
    ByteOrder order = bytes.order();
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    int crc = state;
    int at = bytes.position();
    for (int end = bytes.limit(); end - at >= STEP_BYTES; at += STEP_BYTES) {
      long low = bytes.getLong(at);
      long high = bytes.getLong(at + Long.BYTES);
      // The last term alone waits for the step before.
      crc =
          (shareOf((int) (high >>> 32), 0)
                  ^ shareOf((int) high, 4)
                  ^ shareOf((int) (low >>> 32), 8))
              ^ shareOf((int) low ^ crc, 12);
    }
    state = crc;
    bytes.order(order).position(at);
    while (bytes.hasRemaining()) {
      update(bytes.get());
    }
  }

  private static int shareOf(int word, int bytesAfter) {
    int table = bytesAfter << 8;
    return (TABLES[table + 768 + (word & 0xFF)] ^ TABLES[table + 512 + ((word >>> 8) & 0xFF)])
        ^ (TABLES[table + 256 + ((word >>> 16) & 0xFF)] ^ TABLES[table + (word >>> 24)]);
  }

  private static int[] tables() {
    int[] tables = new int[STEP_BYTES << 8];
    for (int index = 0; index < tables.length; index++) {
      int crc = index < 256 ? index : tables[index - 256];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ (-(crc & 1) & POLYNOMIAL);
      }
      tables[index] = crc;
    }
    return tables;
  }
}
