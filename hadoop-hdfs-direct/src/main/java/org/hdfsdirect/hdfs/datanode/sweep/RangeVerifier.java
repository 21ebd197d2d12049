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
      Progress progress =
          new Progress(cached, forStretches(lease, layout, replica.id().lengthBytes()), mode, pace);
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
    return onMedium(
        replica,
        progress.cached.layout(),
        progress.isFirstPass,
        medium -> progress.pass(medium, chunks));
  }

  /** Hears of a stretch in which sectors fail. They are counted from its start. */
  public interface Failures {
    void in(ByteRange stretch, BitSet sectors) throws IOException;
  }

  /** Reads all of a replica from the medium. It mends nothing, and records nothing. */
  public void survey(StoredReplica replica, SectorLayout layout, SweepPace pace, Failures failures)
      throws IOException {
    long length = replica.settledBytes(layout);
    try (BufferPool.Lease lease = buffers.lease()) {
      ByteBuffer buffer = forStretches(lease, layout, length);
      onMedium(
          replica,
          layout,
          true,
          medium -> {
            for (long offset = 0; offset < length; offset += layout.stretchBytes()) {
              ByteRange stretch =
                  new ByteRange(offset, Math.min(length, offset + layout.stretchBytes()));
              BitSet failed = failedSectors(medium, offset, (int) stretch.length(), buffer);
              if (!failed.isEmpty()) {
                failures.in(stretch, failed);
              }
              pace.after(stretch.length());
            }
            return true;
          });
    } catch (TimeoutException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  private interface MediumWork<T> {
    T on(OpenReplica medium) throws IOException, TimeoutException;
  }

  private <T> T onMedium(
      StoredReplica replica, SectorLayout layout, boolean readAhead, MediumWork<T> work)
      throws IOException, TimeoutException {
    try (BufferPool.Lease dataScratch = buffers.lease();
        BufferPool.Lease metaScratch = buffers.lease();
        ReplicaFile data =
            ReplicaFile.openMedium(
                replicas, replica, replica.dataFile(), dataScratch.buffer(), readAhead);
        ReplicaFile meta =
            replica.metaFile().exists()
                ? ReplicaFile.openMedium(
                    replicas, replica, replica.metaFile(), metaScratch.buffer(), readAhead)
                : ReplicaFile.openMeta(replicas, replica)) {
      return work.on(new OpenReplica(replica, layout, data, meta));
    }
  }

  /** In place, so that sound bytes cost no heap. */
  private static BitSet failedSectors(
      OpenReplica source, long offset, int length, ByteBuffer buffer) throws IOException {
    SectorLayout layout = source.layout();
    int checksumBytes = Crc.BYTES * (int) layout.sectorsIn(length);

    ByteBuffer data = buffer.slice(0, length);
    ByteBuffer stored = buffer.slice(length, checksumBytes);
    BitSet failed = source.data().salvage(data, offset, layout.sectorBytes());
    failed.or(source.meta().salvage(stored, layout.checksumPosition(offset), Crc.BYTES));
    failed.or(SectorCheck.failedSectors(layout, data, stored));
    return failed;
  }

  /** The pool's may be too small, for huge sectors or when it has run out. */
  private static ByteBuffer forStretches(
      BufferPool.Lease lease, SectorLayout layout, long replicaBytes) {
    long dataBytes = Math.min(layout.stretchBytes(), replicaBytes);
    int bytes = (int) (dataBytes + Crc.BYTES * layout.sectorsIn(dataBytes));
    return lease.buffer().capacity() < bytes ? ByteBuffer.allocate(bytes) : lease.buffer();
  }

  private final class Progress {
    private final OpenReplica cached;
    private final SweepMode mode;
    private final SweepPace pace;
    private final ByteRanges lost = new ByteRanges();
    private final ByteBuffer buffer;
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
        BitSet suspects = failedSectors(source, offset, length, buffer);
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
