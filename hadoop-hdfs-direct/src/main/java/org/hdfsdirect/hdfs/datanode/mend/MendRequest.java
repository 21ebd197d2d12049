package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.BitSet;
import java.util.OptionalInt;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.jspecify.annotations.Nullable;

/**
 * Asks for the repair of a chunk, and of as many of the next as make a stretch.
 *
 * @param offset where the chunk starts
 * @param suspects the sectors that failed on the caller's own read, counted from the offset
 * @param readNanos when that read began, or earlier
 * @param lastChecksum that of the replica's last sector, as stock had it in memory when the replica
 *     was opened
 * @param picked the suspects of the stretch, if they may take the short path
 */
public record MendRequest(
    OpenReplica replica,
    long offset,
    BitSet suspects,
    long readNanos,
    OptionalInt lastChecksum,
    Caller caller,
    @Nullable PickedSectors picked) {
  public MendRequest(
      OpenReplica replica,
      long offset,
      BitSet suspects,
      long readNanos,
      OptionalInt lastChecksum,
      Caller caller) {
    this(replica, offset, suspects, readNanos, lastChecksum, caller, null);
  }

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

  /** Whether its result is of use to another who came for the same chunk. */
  boolean mayShare(MendedChunk mended) {
    return mended.apart().isEmpty() && !replica.isShunned();
  }

  /** Up to the last that has a suspect. */
  int chunks() {
    SectorLayout layout = replica.layout();
    int lastSuspect =
        suspects.previousSetBit(layout.chunksPerStretch() * layout.sectorsPerChunk() - 1);
    return 1 + Math.max(0, lastSuspect) / layout.sectorsPerChunk();
  }

  /** For the ladder, from the start of a later chunk. */
  MendRequest from(long start) {
    int skipped = (int) ((start - offset) / replica.layout().sectorBytes());
    return new MendRequest(
        replica, start, suspects.get(skipped, suspects.length()), readNanos, lastChecksum, caller);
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
