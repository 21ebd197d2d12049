package org.hdfsdirect.kv.table;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;

/**
 * Makes a data block with no entries, in any stored size.
 *
 * <p>RocksDB needs a restart point: with none, {@code Block::NewDataIterator} leaves its iterator
 * uninitialized, and a get follows a wild pointer. It takes a block for empty when the restart
 * points begin at byte 0. Such a block is all four-byte numbers, so other sizes need compression.
 */
final class EmptyBlock {
  private static final int LZ4_MIN_MATCH_BYTES = 4;
  private static final int LZ4_MAX_SHORT_LENGTH = 15;

  /** LZ4 wants its last match twelve bytes or more from the end, and five literals after it. */
  private static final int MATCH_BYTES = 8;

  private static final int MIN_TAIL_BYTES = 5;

  private EmptyBlock() {}

  /**
   * A few zeros, a match that rounds the length up to whole numbers, and then the rest as it is.
   */
  static byte[] compressedTo(int contentBytes) {
    int mostOverheadBytes = 16 + contentBytes / 255;
    int leastTailBytes = Math.max(MIN_TAIL_BYTES, contentBytes - mostOverheadBytes);
    for (int tailBytes = leastTailBytes; tailBytes < contentBytes; tailBytes++) {
      // Length fields grow in steps. A longer head or match reaches the sizes that they jump over.
      for (int stretch = 0; stretch < 4; stretch++) {
        int headBytes = 1 + stretch % 2;
        int leastPlainBytes = headBytes + MATCH_BYTES + stretch / 2 * Integer.BYTES + tailBytes;
        int plainBytes = (leastPlainBytes + Integer.BYTES - 1) & -Integer.BYTES;
        byte[] prefix = beforeTail(plainBytes, headBytes, tailBytes);
        if (prefix.length + tailBytes == contentBytes) {
          byte[] content = Arrays.copyOf(prefix, contentBytes);
          int restarts = plainBytes / Integer.BYTES - 1;
          Block.littleEndian(content).putInt(contentBytes - Integer.BYTES, restarts);
          return content;
        }
      }
    }
    throw new IllegalArgumentException("no data block is as small as " + contentBytes + " bytes");
  }

  private static byte[] beforeTail(int plainBytes, int headBytes, int tailBytes) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();

    for (int left = plainBytes; left > 0; left >>>= 7) {
      out.write(left < 0x80 ? left : left | 0x80);
    }
    out.write(headBytes << 4 | (plainBytes - headBytes - tailBytes - LZ4_MIN_MATCH_BYTES));
    out.writeBytes(new byte[headBytes]);
    // The match repeats the byte before it.
    out.writeBytes(new byte[] {1, 0});
    out.write(Math.min(tailBytes, LZ4_MAX_SHORT_LENGTH) << 4);
    for (int left = tailBytes - LZ4_MAX_SHORT_LENGTH; left >= 0; left -= 255) {
      out.write(Math.min(left, 255));
    }
    return out.toByteArray();
  }
}
