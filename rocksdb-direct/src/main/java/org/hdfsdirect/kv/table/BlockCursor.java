package org.hdfsdirect.kv.table;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Limits;

/**
 * Steps through the entries of a block, in which each key shares a prefix with the one before.
 * Malformed bytes cause an IllegalArgumentException, or one of a buffer's own exceptions.
 */
final class BlockCursor {
  /** A sequence number and a type follow the user's key in data and range deletion blocks. */
  static final int KEY_TRAILER_BYTES = Long.BYTES;

  /** The top bits of a block's restart count are flags. */
  private static final int RESTART_COUNT_MASK = (1 << 28) - 1;

  private static final int MAX_KEY_BYTES = Limits.KEY_BYTES + 1 + KEY_TRAILER_BYTES;

  private final ByteBuffer entries;
  private final ByteBuffer restartPoints;
  private final boolean hasFlags;
  private byte[] key = new byte[64];
  private int keyBytes;
  private int sharedBytes;

  BlockCursor(ByteBuffer block) {
    entries = block.duplicate().order(ByteOrder.LITTLE_ENDIAN);
    int restarts = entries.getInt(entries.limit() - Integer.BYTES) & RESTART_COUNT_MASK;
    hasFlags = restarts != entries.getInt(entries.limit() - Integer.BYTES);
    int entryBytes = entries.limit() - Integer.BYTES * (restarts + 1);
    restartPoints =
        entries.slice(entryBytes, Integer.BYTES * restarts).order(ByteOrder.LITTLE_ENDIAN);
    // An earlier release's filler has no restart points, and no entries.
    entries.limit(restarts == 0 ? 0 : entryBytes);
  }

  /** After the last entry: whether the restart points, which RocksDB follows blindly, are sound. */
  boolean hasPassedEveryRestart() {
    return !hasFlags && !restartPoints.hasRemaining() && restartPoints.getInt(0) == 0;
  }

  boolean isPutOrDelete() {
    return Byte.toUnsignedInt(key[keyBytes - KEY_TRAILER_BYTES]) <= 1;
  }

  boolean hasNext() {
    return entries.hasRemaining();
  }

  /** Moves to the next entry, and returns its value. */
  ByteBuffer next() {
    int start = entries.position();
    long shared = varint(entries);
    if (shared == 0
        && restartPoints.hasRemaining()
        && restartPoints.getInt(restartPoints.position()) == start) {
      restartPoints.getInt();
    }
    long own = varint(entries);
    int valueBytes = (int) varint(entries);
    readKey(shared, own);
    ByteBuffer value = entries.slice(entries.position(), valueBytes);
    entries.position(entries.position() + valueBytes);
    return value;
  }

  /** An index gives no length for a value, so the caller must read it from the buffer returned. */
  ByteBuffer nextOfIndex() {
    long shared = varint(entries);
    readKey(shared, varint(entries));
    return entries;
  }

  int offset() {
    return entries.position();
  }

  /** Only to an entry that shares nothing. */
  void seek(int offset) {
    entries.position(offset);
  }

  boolean sharesPrefix() {
    return sharedBytes > 0;
  }

  Bytes key(int trailerBytes) {
    return Bytes.wrap(Arrays.copyOfRange(key, 0, keyBytes - trailerBytes));
  }

  long sequence() {
    return Block.littleEndian(key).getLong(keyBytes - KEY_TRAILER_BYTES) >>> Byte.SIZE;
  }

  static long varint(ByteBuffer from) {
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

  private void readKey(long shared, long own) {
    if (shared < 0 || shared > keyBytes || own < 0 || own > MAX_KEY_BYTES - shared) {
      throw new IllegalArgumentException("a key is not in the store's format");
    }
    sharedBytes = (int) shared;
    keyBytes = (int) (shared + own);
    key = keyBytes > key.length ? Arrays.copyOf(key, MAX_KEY_BYTES) : key;
    entries.get(key, sharedBytes, (int) own);
  }
}
