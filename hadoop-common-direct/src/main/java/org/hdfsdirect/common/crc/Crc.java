package org.hdfsdirect.common.crc;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import org.hdfsdirect.common.backport.TableCrc32c;
import org.jspecify.annotations.Nullable;

/**
 * The two CRCs that Hadoop stores.
 *
 * <p>A <i>codeword</i> is some data followed by its stored checksum. Its bits are numbered from
 * zero: bit {@code b} of data byte {@code i} is {@code 8 * i + b}, and bit {@code b} of the
 * checksum is {@code 8 * length + b}. A <i>syndrome</i> is the computed checksum XOR the stored
 * one. CRCs are linear, so the syndrome of several flips is the XOR of their own, whatever the
 * data.
 */
public enum Crc {
  CRC32(0xEDB88320),
  CRC32C(0x82F63B78);

  public static final int BYTES = Integer.BYTES;

  /** The JDK's own, which uses the processor's instruction. Java 8 has none. */
  private static final @Nullable MethodHandle NEW_CRC32C = findCrc32c();

  @SuppressWarnings("ImmutableEnumChecker") // Never written after construction.
  private final SyndromeTable syndromes;

  Crc(int reflectedPolynomial) {
    syndromes = new SyndromeTable(reflectedPolynomial);
  }

  public Checksum newChecksum() {
    return switch (this) {
      case CRC32 -> new java.util.zip.CRC32();
      case CRC32C -> newCrc32c();
    };
  }

  public int of(byte[] data) {
    return of(data, 0, data.length);
  }

  public int of(byte[] data, int offset, int length) {
    Checksum checksum = newChecksum();
    checksum.update(data, offset, length);
    return (int) checksum.getValue();
  }

  /**
   * The sectors that fail, of those that have a checksum. Only the last may be short.
   *
   * @param data read from zero to its limit, and left as it is
   * @param stored four bytes a sector, likewise
   */
  public BitSet failedSectors(ByteBuffer data, ByteBuffer stored, int sectorBytes) {
    long[] marks = marksFor(stored.limit() / BYTES);
    markFailed(data, stored, sectorBytes, marks);
    return BitSet.valueOf(marks);
  }

  /** Room for one bit a sector. */
  public static long[] marksFor(int sectors) {
    return new long[(sectors + Long.SIZE - 1) / Long.SIZE];
  }

  /**
   * Like {@link #failedSectors}, with no branch on what it finds, or the JVM would throw its
   * compiled code away at the first damage that it meets.
   *
   * @param marks gains a bit for each sector that fails, laid out as for {@link BitSet}
   * @return zero if none fails
   */
  public int markFailed(ByteBuffer data, ByteBuffer stored, int sectorBytes, long[] marks) {
    int sectors = stored.limit() / BYTES;
    Checksum checksum = newChecksum();
    ByteBuffer view = data.duplicate();
    int start = 0;
    int anySyndrome = 0;
    for (int sector = 0; sector < sectors; sector++) {
      int end = start + Math.min(sectorBytes, data.limit() - start);
      checksum.reset();
      checksum.update(view.limit(end).position(start));
      int syndrome = (int) checksum.getValue() ^ stored.getInt(sector * BYTES);
      marks[sector / Long.SIZE] |= (long) Long.signum(Integer.toUnsignedLong(syndrome)) << sector;
      anySyndrome |= syndrome;
      start = end;
    }
    return anySyndrome;
  }

  /** Whether this JVM computes it by table, at several times the cost of the processor's way. */
  public boolean isByTable() {
    return this == CRC32C && NEW_CRC32C == null;
  }

  /** How many bits a codeword has, which is how many candidates {@link #locateFlip} tries. */
  public static long codewordBits(int lengthBytes) {
    return Byte.SIZE * (long) lengthBytes + Integer.SIZE;
  }

  /** The syndrome of flipping one bit of a codeword. */
  public int syndromeOfFlip(int lengthBytes, long bit) {
    Objects.checkIndex(bit, codewordBits(lengthBytes));
    long dataBits = Byte.SIZE * (long) lengthBytes;
    return bit < dataBits ? syndromes.atDistance(dataBits - bit) : 1 << (bit - dataBits);
  }

  /**
   * The one codeword bit whose flip gives this syndrome, if any. This is a guess: garbage passes it
   * with chance {@code codewordBits / 2^32}, so callers must bound the length.
   */
  public OptionalLong locateFlip(int lengthBytes, int syndrome) {
    long dataBits = Byte.SIZE * (long) lengthBytes;
    if (Integer.bitCount(syndrome) == 1) {
      return OptionalLong.of(dataBits + Integer.numberOfTrailingZeros(syndrome));
    }
    long distance = syndromes.distanceOf(syndrome, dataBits);
    return distance == 0 ? OptionalLong.empty() : OptionalLong.of(dataBits - distance);
  }

  private static Checksum newCrc32c() {
    try {
      return NEW_CRC32C == null ? new TableCrc32c() : (Checksum) NEW_CRC32C.invokeExact();
    } catch (RuntimeException | Error unchecked) {
      throw unchecked;
    } catch (Throwable impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  private static @Nullable MethodHandle findCrc32c() {
    try {
      return MethodHandles.publicLookup()
          .findConstructor(Class.forName("java.util.zip.CRC32C"), MethodType.methodType(void.class))
          .asType(MethodType.methodType(Checksum.class));
    } catch (ReflectiveOperationException java8) {
      return null;
    }
  }
}
