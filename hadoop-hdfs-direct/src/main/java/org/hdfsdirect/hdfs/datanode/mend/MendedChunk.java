package org.hdfsdirect.hdfs.datanode.mend;

import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * One or more neighbouring chunks after repair.
 *
 * @param copy proven bytes and checksums, except in the lost sectors, which are as on disk
 * @param apart what the short path has proven. The copy then has only the chunks where it left
 *     some.
 */
public record MendedChunk(
    long offset, ChunkCopy copy, BitSet lost, BitSet mended, List<SectorFix> apart) {
  /** For when nothing is to be healed. */
  public static MendedChunk unhealed(long offset, ChunkCopy copy, BitSet lost) {
    return new MendedChunk(offset, copy, lost, new BitSet(), List.of());
  }

  static MendedChunk only(long offset, SectorLayout layout, List<SectorFix> fixes) {
    ChunkCopy none = ChunkCopy.of(layout.sectorBytes(), new byte[0], layout.crc(), new int[0]);
    return new MendedChunk(offset, none, none.absentData(), none.absentData(), fixes);
  }

  MendedChunk and(List<SectorFix> fixes) {
    return new MendedChunk(offset, copy, lost, mended, fixes);
  }

  public long end() {
    return offset + copy.data().length;
  }

  public ByteRange rangeOf(int sector) {
    long start = offset + (long) sector * copy.sectorBytes();
    return new ByteRange(start, start + copy.lengthOf(sector));
  }

  public List<ByteRange> lostSectors() {
    return lost.stream().mapToObj(this::rangeOf).toList();
  }

  /** The part that lies in a range, which must start at one of its sectors. */
  MendedChunk within(ByteRange range) {
    if (range.start() == offset && range.end() >= end()) {
      return this;
    }
    int first = ChunkCopy.sectorsIn(range.start() - offset, copy.sectorBytes());
    int last = ChunkCopy.sectorsIn(Math.min(range.end(), end()) - offset, copy.sectorBytes());
    return new MendedChunk(
        range.start(),
        copy.slice(first, last),
        lost.get(first, last),
        mended.get(first, last),
        apart);
  }
}
