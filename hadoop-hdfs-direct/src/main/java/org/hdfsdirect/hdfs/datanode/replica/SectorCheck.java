package org.hdfsdirect.hdfs.datanode.replica;

import java.nio.ByteBuffer;
import java.util.BitSet;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.util.NativeCodeLoader;
import org.hdfsdirect.common.crc.Crc;

/** Verifies sectors the quickest way there is: on Java 8, by Hadoop's native library. */
public final class SectorCheck {
  private static final boolean NATIVE =
      Crc.CRC32C.isByTable() && NativeCodeLoader.isNativeCodeLoaded();

  private SectorCheck() {}

  /** As {@link Crc#failedSectors}. */
  public static BitSet failedSectors(SectorLayout layout, ByteBuffer data, ByteBuffer stored) {
    long[] marks = Crc.marksFor(stored.limit() / Crc.BYTES);
    markFailed(layout, data, stored, marks);
    return BitSet.valueOf(marks);
  }

  /** As {@link Crc#markFailed}, with a checksum for each sector. */
  public static int markFailed(
      SectorLayout layout, ByteBuffer data, ByteBuffer stored, long[] marks) {
    return NATIVE
            && layout.crc().isByTable()
            && data.isDirect()
            && stored.isDirect()
            && passesByHadoop(layout, data, stored)
        ? 0
        : layout.crc().markFailed(data, stored, layout.sectorBytes(), marks);
  }

  /** Hadoop stops at the first sector that fails, so it can only tell whether any does. */
  static boolean passesByHadoop(SectorLayout layout, ByteBuffer data, ByteBuffer stored) {
    // Its native code would read past the checksums.
    if (stored.limit() != Crc.BYTES * layout.sectorsIn(data.limit())) {
      return false;
    }
    try {
      layout
          .header()
          .toDataChecksum()
          .verifyChunkedSums(data.duplicate().rewind(), stored.duplicate().rewind(), "", 0);
      return true;
    } catch (ChecksumException failed) {
      return false;
    }
  }
}
