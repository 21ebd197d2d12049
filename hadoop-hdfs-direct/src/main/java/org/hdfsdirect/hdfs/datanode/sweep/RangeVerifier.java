package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.nio.channels.ClosedByInterruptException;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.hdfsdirect.hdfs.datanode.heal.HealQueue;
import org.hdfsdirect.hdfs.datanode.heal.Healer;
import org.hdfsdirect.hdfs.datanode.mend.ChunkMender;
import org.hdfsdirect.hdfs.datanode.mend.MendRequest;
import org.hdfsdirect.hdfs.datanode.mend.MendedChunk;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.wear.WearLedger;
import org.hdfsdirect.hdfs.support.memory.BufferPool;

/**
 * Verifies a range of a replica chunk by chunk, and returns once all that can be mended is healed.
 */
public final class RangeVerifier {
  /** Fixes are written in batches of this many sectors, which bounds a sweep's memory. */
  private static final int HEAL_BATCH_SECTORS = 4096;

  /** One to heal, one to see that it held, and one for damage that came in between. */
  private static final int MAX_PASSES = 3;

  private final Replicas replicas;
  private final ChunkMender mender;
  private final HealQueue heals;
  private final Healer healer;
  private final BufferPool buffers;
  private final WearLedger wear;

  public RangeVerifier(
      Replicas replicas,
      ChunkMender mender,
      HealQueue heals,
      Healer healer,
      BufferPool buffers,
      WearLedger wear) {
    this.replicas = replicas;
    this.mender = mender;
    this.heals = heals;
    this.healer = healer;
    this.buffers = buffers;
    this.wear = wear;
  }

  /** The range is whole only once each sector has been read and has passed, the mended ones too. */
  SweepResult verify(
      StoredReplica replica, SectorLayout layout, ByteRange range, SweepMode mode, SweepPace pace)
      throws IOException {
    try (OpenReplica cached = OpenReplica.open(replicas, replica, layout)) {
      if (mode.isPatient()) {
        cached.data().bePatient();
        cached.meta().bePatient();
      }
      Progress progress = new Progress(cached, mode.caller(), pace);
      List<ByteRange> left = List.of(range);
      for (int pass = 0; pass < MAX_PASSES && !left.isEmpty() && progress.mayBeWhole(); pass++) {
        left = mode.readsMedium() ? passOverMedium(progress, left) : passOverCache(progress, left);
        progress.counting = false;
      }
      if (range.end() >= replica.id().lengthBytes()) {
        cached.keepLastChecksumInMemory(replicas);
      }
      return new SweepResult(
          replica.id(),
          left.isEmpty() ? SweepResult.Outcome.WHOLE : SweepResult.Outcome.DAMAGED,
          progress.verifiedBytes,
          progress.mendedSectors,
          progress.lost.toList());
    } catch (TimeoutException crowdedOut) {
      return SweepResult.skipped(replica.id());
    }
  }

  /** A heal may have given the replica new files, so each later pass opens them again. */
  private List<ByteRange> passOverCache(Progress progress, List<ByteRange> ranges)
      throws IOException, TimeoutException {
    if (progress.counting) {
      return progress.pass(progress.cached, ranges);
    }
    try (OpenReplica again =
        OpenReplica.open(replicas, progress.cached.stored(), progress.cached.layout())) {
      return progress.pass(again, ranges);
    }
  }

  private List<ByteRange> passOverMedium(Progress progress, List<ByteRange> ranges)
      throws IOException, TimeoutException {
    StoredReplica replica = progress.cached.stored();
    try (BufferPool.Lease dataScratch = buffers.lease();
        BufferPool.Lease metaScratch = buffers.lease();
        ReplicaFile data =
            ReplicaFile.openMedium(
                replicas, replica, replica.dataFile(), dataScratch.buffer(), true);
        ReplicaFile meta =
            ReplicaFile.openMedium(
                replicas, replica, replica.metaFile(), metaScratch.buffer(), true)) {
      return progress.pass(new OpenReplica(replica, progress.cached.layout(), data, meta), ranges);
    }
  }

  private final class Progress {
    private final OpenReplica cached;
    private final MendRequest.Caller caller;
    private final SweepPace pace;
    private final HealQueue.Target target;
    private final ByteRanges lost = new ByteRanges();
    private boolean counting = true;
    private boolean healed = true;
    private long verifiedBytes;
    private long mendedSectors;
    private long sectorsSinceHeal;

    /** The medium is read ahead, so what a step sees may be as old as this. */
    private long passStartNanos;

    Progress(OpenReplica cached, MendRequest.Caller caller, SweepPace pace) {
      this.caller = caller;
      this.cached = cached;
      this.pace = pace;
      target = HealQueue.Target.of(cached);
    }

    boolean mayBeWhole() {
      return healed && lost.isEmpty();
    }

    /** Returns the ranges in which it met damage. */
    List<ByteRange> pass(OpenReplica source, List<ByteRange> ranges)
        throws IOException, TimeoutException {
      ByteRanges damaged = new ByteRanges();
      healer.healNow(target);
      passStartNanos = System.nanoTime();
      for (ByteRange range : ranges) {
        long end = Math.min(range.end(), cached.id().lengthBytes());
        long offset = range.start() - range.start() % cached.layout().chunkBytes();
        while (offset < end) {
          offset = step(source, offset, end, damaged);
        }
      }
      healed &= healer.healNow(target);
      if (Thread.currentThread().isInterrupted()) {
        throw new ClosedByInterruptException();
      }
      return damaged.toList();
    }

    /** Verifies up to a stretch, and returns where to go on. */
    private long step(OpenReplica source, long offset, long end, ByteRanges damaged)
        throws IOException, TimeoutException {
      StoredReplica replica = cached.stored();
      SectorLayout layout = cached.layout();
      long chunks =
          Math.min(layout.chunksPerStretch(), (end - offset - 1) / layout.chunkBytes() + 1);
      int length =
          (int) Math.min(chunks * layout.chunkBytes(), replica.id().lengthBytes() - offset);
      BitSet suspects = source.read(offset, length).damagedSectors();
      if (!suspects.isEmpty()) {
        MendedChunk chunk =
            mender.mend(
                new MendRequest(
                    cached,
                    offset,
                    suspects,
                    passStartNanos,
                    replicas.lastChecksumInMemory(replica),
                    caller));
        damaged.add(new ByteRange(offset, chunk.end()));
        if (!replicas.isCurrent(replica)) {
          healed = false;
          return Long.MAX_VALUE;
        }
        take(chunk);
        length = (int) (chunk.end() - offset);
      }
      if (counting) {
        verifiedBytes += length;
        wear.verified(replica.volume(), length);
        wear.swept(replica.volume(), source.equals(cached) ? 0 : length);
      }
      // A repair costs more than a read: the chunk is fetched, and then written.
      pace.after(length + 2L * suspects.cardinality() * layout.sectorBytes());
      return offset + length;
    }

    private void take(MendedChunk chunk) {
      heals.add(target, chunk.unqueued());
      chunk.lostSectors().forEach(lost::add);
      mendedSectors += chunk.mended().cardinality();
      sectorsSinceHeal += chunk.mended().cardinality();
      if (sectorsSinceHeal >= HEAL_BATCH_SECTORS) {
        healed &= healer.healNow(target);
        sectorsSinceHeal = 0;
      }
    }
  }
}
