package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.BitSet;
import java.util.OptionalInt;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * Asks for the repair of a chunk, and of as many of the next as make a stretch.
 *
 * @param offset where the chunk starts
 * @param suspects the sectors that failed on the caller's own read, counted from the offset
 * @param readNanos when that read began, or earlier
 * @param lastChecksum that of the replica's last sector, as stock had it in memory when the replica
 *     was opened
 */
public record MendRequest(
    OpenReplica replica,
    long offset,
    BitSet suspects,
    long readNanos,
    OptionalInt lastChecksum,
    Caller caller) {
  /** Who waits for the repair. */
  public enum Caller {
    /** Wants the bytes, and does not care whether the disk is healed. */
    READER,
    /** Wants the disk healed, and holds up a pipeline meanwhile. */
    WRITER,
    /** Wants the disk healed, and has time. */
    SWEEP
  }

  boolean forReader() {
    return caller == Caller.READER;
  }

  /** Up to the last that has a suspect. */
  int chunks() {
    SectorLayout layout = replica.layout();
    int lastSuspect =
        suspects.previousSetBit(layout.chunksPerStretch() * layout.sectorsPerChunk() - 1);
    return 1 + Math.max(0, lastSuspect) / layout.sectorsPerChunk();
  }

  ByteRange rangeOf(int chunks) {
    long end = offset + (long) chunks * replica.layout().chunkBytes();
    return new ByteRange(offset, Math.min(end, replica.id().lengthBytes()));
  }

  /** The first chunk as it is on disk, for when it cannot be mended now. */
  public MendedChunk unmended() throws IOException {
    ChunkCopy asStored = replica.read(offset, (int) rangeOf(1).length());
    return MendedChunk.unhealed(offset, asStored, asStored.damagedSectors());
  }
}
