package org.hdfsdirect.common.parity;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Folds a window of a block into a few weighted sums of its rows, over GF(256). Reed-Solomon and
 * XOR are linear over that field and treat each byte position alike, so the signatures of a sound
 * group satisfy the same code as its blocks (Schwarz and Miller, 2006).
 *
 * <p>Damage in one row always shows. Damage in several cancels out in one sum once in 255 seeds,
 * and so in all three about once in 16 million.
 */
public final class BlockSignature {
  public static final int WINDOW_BYTES = 4 << 20;

  private static final int ROW_BYTES = 512;
  private static final int SUMS = 3;
  public static final int BYTES = SUMS * ROW_BYTES;

  private static final int ROW_WORDS = ROW_BYTES / Long.BYTES;

  /** What Hadoop's field, of the polynomial 0x11D, makes of a byte's overflow. */
  private static final long REDUCTION = 0x1D;

  private static final long LOW_BITS = 0x0101010101010101L;

  private final long seed;

  /** For each sum and each bit of a weight, the rows whose weight has that bit. */
  private final long[][] planes = new long[SUMS * Byte.SIZE][ROW_WORDS];

  private final long[] row = new long[ROW_WORDS];

  public BlockSignature(long seed) {
    this.seed = seed;
  }

  /** Adds bytes that lie at this offset of the block. What is never added counts as zeros. */
  public void add(long offset, byte[] bytes, int from, int to) {
    int at = from;
    while (at < to) {
      long position = offset + at - from;
      int inRow = (int) (position % ROW_BYTES);
      int length = Math.min(to - at, ROW_BYTES - inRow);
      ByteBuffer whole =
          length == ROW_BYTES
              ? ByteBuffer.wrap(bytes, at, length)
              : ByteBuffer.allocate(ROW_BYTES).put(inRow, bytes, at, length);
      whole.order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(row);
      addRow(position / ROW_BYTES);
      at += length;
    }
  }

  public byte[] toBytes() {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).order(ByteOrder.LITTLE_ENDIAN);
    for (int sum = 0; sum < SUMS; sum++) {
      for (int word = 0; word < ROW_WORDS; word++) {
        long total = 0;
        for (int bit = Byte.SIZE - 1; bit >= 0; bit--) {
          total = doubled(total) ^ planes[sum * Byte.SIZE + bit][word];
        }
        bytes.putLong(total);
      }
    }
    return bytes.array();
  }

  private void addRow(long index) {
    long random = mixed(seed + index * 0x9E3779B97F4A7C15L);
    for (int sum = 0; sum < SUMS; sum++) {
      int weight = 1 + (int) ((random >>> (21 * sum)) & 0x1FFFFF) % 255;
      for (int bits = weight; bits != 0; bits &= bits - 1) {
        long[] plane = planes[sum * Byte.SIZE + Integer.numberOfTrailingZeros(bits)];
        for (int word = 0; word < ROW_WORDS; word++) {
          plane[word] ^= row[word];
        }
      }
    }
  }

  /** SplitMix64's finalizer. It is spelled out because all DataNodes must get the same weights. */
  private static long mixed(long value) {
    long bits = (value ^ (value >>> 30)) * 0xBF58476D1CE4E5B9L;
    bits = (bits ^ (bits >>> 27)) * 0x94D049BB133111EBL;
    return bits ^ (bits >>> 31);
  }

  /** Multiplies each of eight bytes by two. */
  private static long doubled(long bytes) {
    long overflows = (bytes >>> 7) & LOW_BITS;
    return ((bytes << 1) & ~LOW_BITS) ^ (overflows * REDUCTION);
  }
}
