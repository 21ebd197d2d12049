package org.hdfsdirect.common.triplicate;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.hdfsdirect.common.crc.Crc;

/**
 * Three identical copies of a payload, each padded with zeros to whole 4 KiB pages so that no page
 * holds parts of two. A copy is, big-endian:
 *
 * <pre>
 * CRC32C of the rest, without padding (4) | "DTRI" (4) | format version (4) | length (4) | payload
 * </pre>
 *
 * The format version is the caller's and describes the payload.
 */
public final class Triplicate {
  public static final int PAGE_BYTES = 4096;
  public static final int HEADER_BYTES = 16;
  public static final int MAX_PAYLOAD_BYTES = 512 << 20;

  private static final int COPIES = 3;
  private static final int MAGIC = 0x44545249;
  private static final int MAGIC_OFFSET = 4;
  private static final int VERSION_OFFSET = 8;
  private static final int LENGTH_OFFSET = 12;

  private Triplicate() {}

  public static int encodedBytes(int payloadBytes) {
    if (payloadBytes < 0 || payloadBytes > MAX_PAYLOAD_BYTES) {
      throw new IllegalArgumentException(
          "A triplicate holds 0 to %d bytes, not %d".formatted(MAX_PAYLOAD_BYTES, payloadBytes));
    }
    return COPIES
        * Math.floorDiv(HEADER_BYTES + payloadBytes + PAGE_BYTES - 1, PAGE_BYTES)
        * PAGE_BYTES;
  }

  public static byte[] encode(int formatVersion, byte[] payload) {
    byte[] stored = new byte[encodedBytes(payload.length)];
    ByteBuffer first = ByteBuffer.wrap(stored).position(MAGIC_OFFSET);
    first.putInt(MAGIC).putInt(formatVersion).putInt(payload.length).put(payload);
    first.putInt(0, Crc.CRC32C.of(stored, MAGIC_OFFSET, first.position() - MAGIC_OFFSET));
    int copyBytes = stored.length / COPIES;
    for (int copy = 1; copy < COPIES; copy++) {
      System.arraycopy(stored, 0, stored, copy * copyBytes, copyBytes);
    }
    return stored;
  }

  /** Takes the first copy that verifies, else the bit-wise vote. Any bytes at all may be given. */
  public static Reading decode(int formatVersion, byte[] stored) {
    for (int copyBytes : possibleCopyBytes(stored)) {
      for (int copy = 0; copy < COPIES; copy++) {
        if (verifies(stored, copy * copyBytes, copyBytes)) {
          return reading(formatVersion, stored, copy * copyBytes, stored);
        }
      }
      if (stored.length >= COPIES * copyBytes) {
        byte[] voted =
            vote(
                copyAt(stored, 0, copyBytes),
                copyAt(stored, 1, copyBytes),
                copyAt(stored, 2, copyBytes));
        if (verifies(voted, 0, copyBytes)) {
          return reading(formatVersion, voted, 0, stored);
        }
      }
    }
    return new Reading.Lost();
  }

  /** The bit-wise majority of three arrays of one length. */
  public static byte[] vote(byte[] first, byte[] second, byte[] third) {
    byte[] voted = new byte[first.length];
    for (int i = 0; i < voted.length; i++) {
      voted[i] = (byte) ((first[i] & second[i]) | (first[i] & third[i]) | (second[i] & third[i]));
    }
    return voted;
  }

  /** The whole length tells where the copies lie; after a cut, the first header still does. */
  private static List<Integer> possibleCopyBytes(byte[] stored) {
    List<Integer> sizes = new ArrayList<>();
    if (stored.length % (COPIES * PAGE_BYTES) == 0) {
      sizes.add(stored.length / COPIES);
    }
    int claimedBytes = payloadBytes(stored, 0);
    if (claimedBytes >= 0) {
      sizes.add(encodedBytes(claimedBytes) / COPIES);
    }
    return sizes;
  }

  /** The length in a copy's header, or -1 if that many bytes are not there. */
  private static int payloadBytes(byte[] bytes, int start) {
    int roomBytes = Math.min(bytes.length - start - HEADER_BYTES, MAX_PAYLOAD_BYTES);
    if (roomBytes < 0) {
      return -1;
    }
    int length = ByteBuffer.wrap(bytes).getInt(start + LENGTH_OFFSET);
    return length >= 0 && length <= roomBytes ? length : -1;
  }

  private static boolean verifies(byte[] bytes, int start, int copyBytes) {
    int length = payloadBytes(bytes, start);
    ByteBuffer fields = ByteBuffer.wrap(bytes);
    return length >= 0
        && encodedBytes(length) == COPIES * copyBytes
        && fields.getInt(start + MAGIC_OFFSET) == MAGIC
        && fields.getInt(start)
            == Crc.CRC32C.of(bytes, start + MAGIC_OFFSET, HEADER_BYTES - MAGIC_OFFSET + length);
  }

  private static byte[] copyAt(byte[] stored, int copy, int copyBytes) {
    return Arrays.copyOfRange(stored, copy * copyBytes, (copy + 1) * copyBytes);
  }

  private static Reading reading(int wantedVersion, byte[] source, int start, byte[] stored) {
    int version = ByteBuffer.wrap(source).getInt(start + VERSION_OFFSET);
    if (version != wantedVersion) {
      return new Reading.OtherFormat(version);
    }
    int from = start + HEADER_BYTES;
    byte[] payload = Arrays.copyOfRange(source, from, from + payloadBytes(source, start));
    return new Reading.Proven(payload, !Arrays.equals(stored, encode(version, payload)));
  }
}
