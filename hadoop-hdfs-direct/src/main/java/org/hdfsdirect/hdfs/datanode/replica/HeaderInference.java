package org.hdfsdirect.hdfs.datanode.replica;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import org.hdfsdirect.common.crc.Crc;

/** Works out what a .meta header should say from the two files' lengths and contents. */
final class HeaderInference {
  private static final int MAX_SIZES_FROM_LENGTHS = 64;
  static final int MAX_SECTOR_BYTES = 16 << 20;

  private HeaderInference() {}

  /**
   * @param likely headers to try first, the stored one ahead
   * @param proves whether some stored checksum passes under a layout
   */
  static Optional<MetaHeader> infer(
      List<MetaHeader> likely, long metaLength, long dataLength, Predicate<SectorLayout> proves) {
    Set<SectorLayout> candidates = new LinkedHashSet<>();
    likely.forEach(header -> header.layout().ifPresent(candidates::add));
    LongStream.concat(
            likely.stream().mapToLong(MetaHeader::sectorBytes),
            sizesFitting(metaLength, dataLength))
        .filter(size -> size <= MAX_SECTOR_BYTES)
        .forEach(
            size -> {
              candidates.add(new SectorLayout(Crc.CRC32C, (int) size));
              candidates.add(new SectorLayout(Crc.CRC32, (int) size));
            });
    return candidates.stream().filter(proves).findFirst().map(SectorLayout::header);
  }

  /** The sector sizes under which the data has as many sectors as the file has checksums. */
  private static LongStream sizesFitting(long metaLength, long dataLength) {
    long checksums = (metaLength - MetaHeader.BYTES) / Crc.BYTES;
    if (checksums <= 0 || dataLength == 0) {
      return LongStream.empty();
    }
    long smallest = (dataLength + checksums - 1) / checksums;
    long largest = checksums == 1 ? MAX_SECTOR_BYTES : (dataLength - 1) / (checksums - 1);
    LongStream powersOfTwo =
        LongStream.iterate(1, size -> size <= largest, size -> 2 * size)
            .filter(size -> size >= smallest)
            .limit(2);
    // Under a .meta file that was cut to a few checksums, each try reads most of the block.
    long tries = Math.max(1, Math.min(MAX_SIZES_FROM_LENGTHS, (64 << 10) / smallest));
    return LongStream.concat(powersOfTwo, LongStream.rangeClosed(smallest, largest).limit(tries));
  }
}
