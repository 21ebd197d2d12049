package org.hdfsdirect.kv.table;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Limits;

/**
 * A table's data blocks and the last key of each, read from its index.
 *
 * <p>This understands the tables that the store asks RocksDB for: format version 5, CRC32C, and one
 * uncompressed index with a restart point at every entry. The store takes no RocksDB snapshots, so
 * a table holds one version of a key, and the index holds plain keys.
 */
public record TableLayout(List<Block> blocks, List<Bytes> lastKeys) {
  private static final int FOOTER_BYTES = 53;
  private static final long MAGIC = 0x88E241B785F4CFF7L;
  private static final int FORMAT_VERSION = 5;
  private static final int CHECKSUM_CRC32C = 1;

  /** The top bits of a block's restart count are flags. */
  private static final int RESTART_COUNT_MASK = (1 << 28) - 1;

  /** Verifies the footer and every metadata block on the way. */
  public static TableLayout read(TableBytes table, long lengthBytes) throws IOException {
    if (lengthBytes < FOOTER_BYTES) {
      throw new BadTableException("it is too short to have a footer");
    }
    ByteBuffer footer = Block.littleEndian(table.read(lengthBytes - FOOTER_BYTES, FOOTER_BYTES));
    if (footer.get() != CHECKSUM_CRC32C
        || footer.getInt(FOOTER_BYTES - Long.BYTES - Integer.BYTES) != FORMAT_VERSION
        || footer.getLong(FOOTER_BYTES - Long.BYTES) != MAGIC) {
      throw new BadTableException("its footer is damaged");
    }
    try {
      verifyMetadata(handle(footer, lengthBytes).contentIn(table, "metaindex"), table, lengthBytes);
      return parseIndex(handle(footer, lengthBytes).contentIn(table, "index"), lengthBytes);
    } catch (BufferUnderflowException | IndexOutOfBoundsException | IllegalArgumentException e) {
      throw new BadTableException("its metadata is malformed: " + e);
    }
  }

  /** Where the data blocks end and the metadata begins. */
  public long dataBytes() {
    return blocks.isEmpty() ? 0 : blocks.get(blocks.size() - 1).endBytes();
  }

  /** The number of the data block that holds this byte, or the count of blocks if none does. */
  public int blockAt(long offsetBytes) {
    int found =
        Collections.binarySearch(
            blocks, new Block(offsetBytes, 0), Comparator.comparingLong(Block::offsetBytes));
    return offsetBytes >= dataBytes() ? blocks.size() : found >= 0 ? found : -found - 2;
  }

  /** Every key that the block can hold, deleted ones included. */
  public KeyRange rangeOf(int block, Bytes smallestKey) {
    Bytes start = block == 0 ? smallestKey : lastKeys.get(block - 1).successor();
    return new KeyRange(start, lastKeys.get(block).successor());
  }

  private static void verifyMetadata(ByteBuffer metaindex, TableBytes table, long lengthBytes)
      throws IOException {
    dropRestarts(metaindex);
    while (metaindex.hasRemaining()) {
      varint(metaindex);
      long nameBytes = varint(metaindex);
      varint(metaindex);
      metaindex.position(metaindex.position() + (int) nameBytes);
      Block block = handle(metaindex, lengthBytes);
      if (!block.isIntactIn(table)) {
        throw new BadTableException("its metadata at byte " + block.offsetBytes() + " is damaged");
      }
    }
  }

  private static TableLayout parseIndex(ByteBuffer index, long lengthBytes) throws IOException {
    List<Block> blocks = new ArrayList<>();
    List<Bytes> lastKeys = new ArrayList<>();
    dropRestarts(index);
    while (index.hasRemaining()) {
      long sharedBytes = varint(index);
      long keyBytes = varint(index);
      if (sharedBytes != 0 || keyBytes < 0 || keyBytes > Limits.KEY_BYTES) {
        throw new BadTableException("its index is not in the store's format");
      }
      byte[] key = new byte[(int) keyBytes];
      index.get(key);
      lastKeys.add(Bytes.wrap(key));
      blocks.add(handle(index, lengthBytes));
    }
    return new TableLayout(blocks, lastKeys);
  }

  private static void dropRestarts(ByteBuffer block) {
    int restarts = block.getInt(block.limit() - Integer.BYTES) & RESTART_COUNT_MASK;
    block.limit(block.limit() - Integer.BYTES * (restarts + 1));
  }

  private static Block handle(ByteBuffer from, long lengthBytes) throws BadTableException {
    long offsetBytes = varint(from);
    long contentBytes = varint(from);
    if (offsetBytes < 0 || contentBytes < 0 || contentBytes > lengthBytes - offsetBytes) {
      throw new BadTableException("it points at a block outside itself");
    }
    return new Block(offsetBytes, Math.toIntExact(contentBytes));
  }

  private static long varint(ByteBuffer from) {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = from.get();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new IllegalArgumentException("a number has no end");
  }
}
