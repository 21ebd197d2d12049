package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.util.BitSet;
import java.util.concurrent.TimeoutException;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.mend.MendGate;
import org.hdfsdirect.hdfs.datanode.mend.MendRequest;
import org.hdfsdirect.hdfs.datanode.mend.MendedChunk;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorCheck;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/**
 * Verifies a range of a replica chunk by chunk, and returns once all that can be mended is healed.
 */
public record RangeVerifier(
    Replicas replicas, MendGate mender, Healer healer, BufferPool buffers, WearLedger wear) {
  /** One to heal, one to see that it held, and one for damage that came in between. */
  private static final int MAX_PASSES = 3;

  /** The range is whole only once each sector has been read and has passed, the mended ones too. */
  SweepResult verify(
      StoredReplica replica, SectorLayout layout, ByteRange range, SweepMode mode, SweepPace pace)
      throws IOException {
    try (OpenReplica cached = OpenReplica.open(replicas, replica, layout);
        BufferPool.Lease lease = buffers.lease()) {
      if (mode.isPatient()) {
        cached.data().bePatient();
        cached.meta().bePatient();
      }
      Progress progress = new Progress(cached, lease.buffer(), mode, pace);
      long end = Math.min(range.end(), replica.id().lengthBytes());
      BitSet chunksLeft = new BitSet();
      if (range.start() < end) {
        chunksLeft.set(
            (int) (range.start() / layout.chunkBytes()),
            (int) ((end - 1) / layout.chunkBytes()) + 1);
      }
      for (int pass = 0;
          pass < MAX_PASSES && !chunksLeft.isEmpty() && progress.mayBeWhole();
          pass++) {
        chunksLeft = pass(progress, chunksLeft);
        progress.isFirstPass = false;
      }
      if (range.end() >= replica.id().lengthBytes()) {
        cached.keepLastChecksumInMemory(replicas);
      }
      return new SweepResult(
          replica.id(),
          chunksLeft.isEmpty() ? SweepResult.Outcome.WHOLE : SweepResult.Outcome.DAMAGED,
          progress.verifiedBytes,
          progress.mendedSectors,
          progress.lost.toList());
    } catch (TimeoutException crowdedOut) {
      return SweepResult.skipped(replica.id());
    }
  }

  /** A heal may have given the replica new files, so each pass opens them again. */
  private BitSet pass(Progress progress, BitSet chunks) throws IOException, TimeoutException {
    StoredReplica replica = progress.cached.stored();
    healer.healAll(HealTarget.of(progress.cached));
    if (!progress.mode.readsMedium()) {
      try (OpenReplica again = OpenReplica.open(replicas, replica, progress.cached.layout())) {
        return progress.pass(again, chunks);
      }
    }
    try (BufferPool.Lease dataScratch = buffers.lease();
        BufferPool.Lease metaScratch = buffers.lease();
        ReplicaFile data =
            ReplicaFile.openMedium(
                replicas, replica, replica.dataFile(), dataScratch.buffer(), progress.isFirstPass);
        ReplicaFile meta =
            ReplicaFile.openMedium(
                replicas,
                replica,
                replica.metaFile(),
                metaScratch.buffer(),
                progress.isFirstPass)) {
      return progress.pass(new OpenReplica(replica, progress.cached.layout(), data, meta), chunks);
    }
  }

  private final class Progress {
    private final OpenReplica cached;
    private final SweepMode mode;
    private final SweepPace pace;
    private final ByteRanges lost = new ByteRanges();
    private ByteBuffer buffer;
    private boolean isFirstPass = true;
    private boolean healed = true;
    private long verifiedBytes;
    private long mendedSectors;
    private long sectorsSinceHeal;

    Progress(OpenReplica cached, ByteBuffer buffer, SweepMode mode, SweepPace pace) {
      this.cached = cached;
      this.buffer = buffer;
      this.mode = mode;
      this.pace = pace;
    }

    boolean mayBeWhole() {
      return healed && lost.isEmpty();
    }

    /** Returns the chunks in which it met damage. */
    BitSet pass(OpenReplica source, BitSet chunks) throws IOException, TimeoutException {
      StoredReplica replica = cached.stored();
      SectorLayout layout = cached.layout();
      BitSet damaged = new BitSet();
      // The medium is read ahead, so what a step sees may be as old as this.
      long startNanos = replicas.clock().nanos();
      for (int first = chunks.nextSetBit(0); first >= 0; ) {
        long offset = (long) first * layout.chunkBytes();
        long inRun = Math.min(layout.chunksPerStretch(), chunks.nextClearBit(first) - first);
        int length =
            (int) Math.min(inRun * layout.chunkBytes(), replica.id().lengthBytes() - offset);
        BitSet suspects = failedSectors(source, offset, length);
        if (!suspects.isEmpty()) {
          MendedChunk chunk =
              mender.mend(
                  new MendRequest(
                      cached,
                      offset,
                      suspects,
                      startNanos,
                      replicas.lastChecksumInMemory(replica),
                      mode.caller()));
          length = (int) (chunk.end() - offset);
          BitSet touched = suspects.get(0, chunk.copy().sectors());
          touched.or(chunk.mended());
          touched.or(chunk.lost());
          int base = first;
          touched.stream().forEach(sector -> damaged.set(base + sector / layout.sectorsPerChunk()));
          if (!replicas.isCurrent(replica)) {
            healed = false;
            return damaged;
          }
          take(chunk);
        }
        if (isFirstPass) {
          verifiedBytes += length;
          wear.verified(replica.volume(), length);
          wear.swept(replica.volume(), mode.readsMedium() ? length : 0);
        }
        // A repair costs more than a read: the chunk is fetched, and then written.
        pace.after(length + 2L * suspects.cardinality() * layout.sectorBytes());
        first = chunks.nextSetBit(first + (length - 1) / layout.chunkBytes() + 1);
      }
      healed &= healer.healAll(HealTarget.of(cached));
      if (Thread.currentThread().isInterrupted()) {
        throw new ClosedByInterruptException();
      }
      return damaged;
    }

    /** In place, so that sound bytes cost no heap. */
    private BitSet failedSectors(OpenReplica source, long offset, int length) throws IOException {
      SectorLayout layout = source.layout();
      int checksumBytes = Crc.BYTES * (int) layout.sectorsIn(length);
      if (buffer.capacity() < length + checksumBytes) {
        buffer = ByteBuffer.allocate(length + checksumBytes);
      }
      ByteBuffer data = buffer.slice(0, length);
      ByteBuffer stored = buffer.slice(length, checksumBytes);
      BitSet failed = source.data().salvage(data, offset, layout.sectorBytes());
      failed.or(source.meta().salvage(stored, layout.checksumPosition(offset), Crc.BYTES));
      failed.or(SectorCheck.failedSectors(layout, data, stored));
      return failed;
    }

    private void take(MendedChunk chunk) throws IOException {
      chunk.lostSectors().forEach(lost::add);
      mendedSectors += chunk.mended().cardinality();
      sectorsSinceHeal += chunk.mended().cardinality();
      // This bounds a sweep's memory.
      if (sectorsSinceHeal >= Healer.MAX_BATCH_SECTORS) {
        healed &= healer.healAll(HealTarget.of(cached));
        sectorsSinceHeal = 0;
      }
    }
  }
}
