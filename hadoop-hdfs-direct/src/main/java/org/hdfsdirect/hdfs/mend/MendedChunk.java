package org.hdfsdirect.hdfs.mend;

import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.heal.SectorFix;
import org.hdfsdirect.hdfs.replica.ByteRange;

/**
 * A chunk after repair.
 *
 * @param copy proven bytes and checksums, except in the lost sectors, which are as on disk
 * @param unqueued fixes for which the heal queue had no room
 */
public record MendedChunk(
    long offset, ChunkCopy copy, BitSet lost, int sectorsMended, List<SectorFix> unqueued) {
  public ByteRange rangeOf(int sector) {
    long start = offset + (long) sector * copy.sectorBytes();
    return new ByteRange(start, start + copy.lengthOf(sector));
  }

  public List<ByteRange> lostSectors() {
    return lost.stream().mapToObj(this::rangeOf).toList();
  }
}
