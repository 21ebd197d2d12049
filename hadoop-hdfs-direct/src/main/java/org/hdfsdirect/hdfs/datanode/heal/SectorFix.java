package org.hdfsdirect.hdfs.datanode.heal;

import java.util.List;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.jspecify.annotations.Nullable;

/**
 * A proven sector that is still wrong on disk.
 *
 * @param offset of the sector in its block
 * @param displaced what the disk held, kept when the fix is a guess
 */
public record SectorFix(
    long offset,
    byte[] data,
    int checksum,
    Rung rung,
    boolean rewriteData,
    boolean rewriteChecksum,
    @Nullable SectorCopy displaced) {

  private static final int OVERHEAD_BYTES = 128;

  public long heapBytes() {
    return OVERHEAD_BYTES + (displaced == null ? 1L : 2L) * data.length;
  }

  /** For some fixes in order. */
  public static ByteRange spanOf(List<SectorFix> fixes) {
    SectorFix last = fixes.get(fixes.size() - 1);
    return new ByteRange(fixes.get(0).offset, last.offset + last.data.length);
  }
}
