package org.hdfsdirect.kv.table;

import io.airlift.compress.MalformedInputException;
import io.airlift.compress.lz4.Lz4Decompressor;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Limits;

/**
 * Where a block lies in its table. Its contents are followed by a compression type and a masked
 * CRC32C of both.
 */
public record Block(long offsetBytes, int contentBytes) {
  /** Each bit is a candidate, which garbage matches with chance 2^-32. */
  public static final int MAX_GUESSED_BYTES = 16 << 10;

  private static final int TRAILER_BYTES = 1 + Crc.BYTES;
  private static final int CRC_MASK = 0xA282EAD8;
  private static final int UNCOMPRESSED = 0;
  private static final int LZ4 = 4;
  private static final int MAX_UNCOMPRESSED_BYTES = 2 * Limits.VALUE_BYTES;

  public int storedBytes() {
    return contentBytes + TRAILER_BYTES;
  }

  public long endBytes() {
    return offsetBytes + storedBytes();
  }

  public boolean isIntactIn(TableBytes table) throws IOException {
    return isIntact(table.read(offsetBytes, storedBytes()));
  }

  /** A valid block of this size that holds nothing. */
  public byte[] filler() {
    return sealed(EmptyBlock.compressedTo(contentBytes), LZ4);
  }

  /** Whether it is the plain zeros that earlier releases filled with, on which RocksDB crashes. */
  public boolean isUnsafeFillerIn(TableBytes table) throws IOException {
    byte[] stored = table.read(offsetBytes, storedBytes());
    return littleEndian(stored).getInt(contentBytes - Integer.BYTES) == 0
        && Arrays.equals(stored, sealed(new byte[contentBytes], UNCOMPRESSED));
  }

  private byte[] sealed(byte[] content, int compression) {
    byte[] stored = Arrays.copyOf(content, storedBytes());
    stored[contentBytes] = (byte) compression;
    littleEndian(stored).putInt(contentBytes + 1, maskedCrc(stored, 0, contentBytes + 1));
    return stored;
  }

  /**
   * The keys of a data block, deleted ones included. Empty if it is damaged, or is not sorted, or
   * has a record that is later than its table's last, or anything else that RocksDB would not
   * write.
   */
  public Optional<List<Bytes>> keysIn(TableBytes table, long lastSequence) throws IOException {
    try {
      List<Bytes> keys = new ArrayList<>();
      BlockCursor entry = new BlockCursor(contentIn(table, "data"));
      while (entry.hasNext()) {
        entry.next();
        Bytes key = entry.key(BlockCursor.KEY_TRAILER_BYTES);
        int order = keys.isEmpty() ? 1 : key.compareTo(keys.get(keys.size() - 1));
        if (order < 0 || entry.sequence() > lastSequence || !entry.isPutOrDelete()) {
          return Optional.empty();
        }
        if (order > 0) {
          keys.add(key);
        }
      }
      return keys.isEmpty() || entry.hasPassedEveryRestart() ? Optional.of(keys) : Optional.empty();
    } catch (BadTableException
        | BufferUnderflowException
        | IndexOutOfBoundsException
        | IllegalArgumentException
        | MalformedInputException unsound) {
      return Optional.empty();
    }
  }

  /** The damaged bytes with the one flip that would make their checksum pass, if there is one. */
  public Optional<byte[]> withOneFlip(byte[] stored) {
    if (storedBytes() > MAX_GUESSED_BYTES) {
      return Optional.empty();
    }
    int checkedBytes = contentBytes + 1;
    int computed = maskedCrc(stored, 0, checkedBytes);
    int found = littleEndian(stored).getInt(checkedBytes);
    byte[] guess = stored.clone();
    if (Integer.bitCount(computed ^ found) == 1) {
      littleEndian(guess).putInt(checkedBytes, computed);
    } else {
      Crc.CRC32C
          .locateFlip(checkedBytes, unmasked(computed) ^ unmasked(found))
          .ifPresent(bit -> guess[(int) (bit / Byte.SIZE)] ^= (byte) (1 << bit % Byte.SIZE));
    }
    return Optional.of(guess).filter(this::isIntact);
  }

  /** The verified contents, uncompressed. */
  ByteBuffer contentIn(TableBytes table, String what) throws IOException {
    byte[] stored = table.read(offsetBytes, storedBytes());
    int compression = stored[contentBytes];
    if (!isIntact(stored) || (compression != UNCOMPRESSED && compression != LZ4)) {
      throw new BadTableException("its " + what + " block at byte " + offsetBytes + " is damaged");
    }
    ByteBuffer content = littleEndian(stored).limit(contentBytes);
    if (compression == UNCOMPRESSED) {
      return content;
    }
    long lengthBytes = BlockCursor.varint(content);
    if (lengthBytes < 0 || lengthBytes > MAX_UNCOMPRESSED_BYTES) {
      throw new BadTableException("its " + what + " block at byte " + offsetBytes + " is too long");
    }
    byte[] plain = new byte[(int) lengthBytes];
    int plainBytes =
        new Lz4Decompressor()
            .decompress(stored, content.position(), content.remaining(), plain, 0, plain.length);
    if (plainBytes != lengthBytes) {
      throw new BadTableException("its " + what + " block at byte " + offsetBytes + " is short");
    }
    return littleEndian(plain);
  }

  private static int unmasked(int masked) {
    return Integer.rotateLeft(masked - CRC_MASK, 15);
  }

  static int maskedCrc(byte[] bytes, int offset, int length) {
    return Integer.rotateRight(Crc.CRC32C.of(bytes, offset, length), 15) + CRC_MASK;
  }

  static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private boolean isIntact(byte[] stored) {
    return littleEndian(stored).getInt(contentBytes + 1) == maskedCrc(stored, 0, contentBytes + 1);
  }
}
