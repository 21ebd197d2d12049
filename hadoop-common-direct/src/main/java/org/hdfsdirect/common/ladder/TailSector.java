package org.hdfsdirect.common.ladder;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.zip.Checksum;
import org.jspecify.annotations.Nullable;

/**
 * A sector near the end of a file that was never closed. A writer overwrites the last checksum with
 * each sync, and a power cut keeps or loses each file's unsynced part by itself. So the copies
 * differ in length, and a checksum may cover fewer or more bytes than lie beside it.
 *
 * @param copies each with as many bytes as its file has there
 */
public record TailSector(List<SectorCopy> copies, int sectorBytes) {
  /** The longest start of the sector that can be proven. */
  public Optional<MendedSector> prove(boolean mayGuess) {
    List<Integer> lengths =
        copies.stream()
            .map(SectorCopy::data)
            .filter(Objects::nonNull)
            .map(data -> data.length)
            .distinct()
            .sorted(Comparator.reverseOrder())
            .toList();
    if (lengths.isEmpty() || !hasChecksum()) {
      return Optional.empty();
    }
    Optional<MendedSector> proven =
        Ladder.mend(cutTo(lengths.get(0)), false)
            .or(() -> longestPrefix(length -> mayGuess || lengths.contains(length)));
    for (int length : lengths) {
      proven = proven.or(() -> Ladder.mend(cutTo(length), mayGuess));
    }
    return proven;
  }

  /** The start of the sector that a checksum from an earlier sync proves. */
  public Optional<MendedSector> proveStart(int length, StoredChecksum noted, boolean mayGuess) {
    return Ladder.mend(
        cutTo(length).stream().map(copy -> new SectorCopy(copy.data(), noted)).toList(), mayGuess);
  }

  /** Whether no copy has anything but zeros from this byte on. */
  public boolean isZerosFrom(int start) {
    return copies.stream().allMatch(copy -> withoutTrailingZeros(copy.data()).length <= start);
  }

  /** Whether some copy passes its own checksum over more than this many bytes. */
  public boolean isIntactSomewhereBeyond(int length) {
    return copies.stream()
        .anyMatch(copy -> copy.data() != null && copy.data().length > length && copy.isIntact());
  }

  /**
   * Whether a damaged copy of a full sector is these bytes, or an earlier state of them, by one of
   * its halves. Otherwise that half may be the right one, and the bytes wrong under their checksum.
   */
  public static boolean mayReplace(SectorCopy damaged, byte[] proven) {
    StoredChecksum checksum = damaged.checksum();
    if (checksum == null) {
      return isStartOf(damaged.data(), proven);
    }
    return !checksum.contradicts(proven)
        || prefixPassing(proven, checksum, length -> true) != null
        || Arrays.equals(damaged.data(), proven);
  }

  /** Trailing zeros count as not written. */
  static boolean isStartOf(byte @Nullable [] held, byte[] whole) {
    byte[] written = withoutTrailingZeros(held);
    return commonBytes(written, whole) == written.length;
  }

  public boolean hasChecksum() {
    return copies.stream().anyMatch(copy -> copy.checksum() != null);
  }

  private List<SectorCopy> cutTo(int length) {
    return copies.stream()
        .map(
            copy ->
                new SectorCopy(
                    copy.data() == null || copy.data().length < length
                        ? null
                        : Arrays.copyOf(copy.data(), length),
                    copy.checksum()))
        .toList();
  }

  /** Empty if two proofs contradict each other, since a later sync only ever adds bytes. */
  private Optional<MendedSector> longestPrefix(IntPredicate mayTry) {
    byte[] longest = null;
    for (SectorCopy source : copies) {
      for (SectorCopy witness : copies) {
        byte[] prefix =
            source.data() == null || witness.checksum() == null
                ? null
                : prefixPassing(source.data(), witness.checksum(), mayTry);
        if (prefix != null
            && longest != null
            && commonBytes(prefix, longest) < Math.min(prefix.length, longest.length)) {
          return Optional.empty();
        }
        longest =
            prefix != null && (longest == null || prefix.length > longest.length)
                ? prefix
                : longest;
      }
    }
    return Optional.ofNullable(longest).map(data -> new MendedSector(data, Rung.PEER));
  }

  private static byte @Nullable [] prefixPassing(
      byte[] data, StoredChecksum checksum, IntPredicate mayTry) {
    Checksum running = checksum.crc().newChecksum();
    for (int length = 1; length <= data.length; length++) {
      running.update(data[length - 1]);
      if ((int) running.getValue() == checksum.value() && mayTry.test(length)) {
        return Arrays.copyOf(data, length);
      }
    }
    return null;
  }

  private static byte[] withoutTrailingZeros(byte @Nullable [] data) {
    int length = data == null ? 0 : data.length;
    while (data != null && length > 0 && data[length - 1] == 0) {
      length--;
    }
    return data == null ? new byte[0] : Arrays.copyOf(data, length);
  }

  private static int commonBytes(byte[] one, byte[] other) {
    int mismatch = Arrays.mismatch(one, other);
    return mismatch < 0 ? one.length : mismatch;
  }
}
