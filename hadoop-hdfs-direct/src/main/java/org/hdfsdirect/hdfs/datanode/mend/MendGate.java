package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;

/**
 * Lets those who come for one chunk at once share one repair, and bounds how many are under way.
 * Each volume has its own slots, so that a disk that hangs takes none from the others.
 */
public final class MendGate {
  /** Bounds the heap that repairs take, at under 1 MiB a chunk. */
  private static final int MAX_CHUNKS_AT_ONCE = 64;

  private static final int MIN_CHUNKS_PER_VOLUME = 8;

  /** A repair asks the NameNode and a few peers, each of which may take one time-out. */
  private static final int PEER_TIMEOUTS_WAITED = 5;

  private final StretchMender stretches;
  private final int chunksPerVolume;
  private final long waitNanos;
  private final Map<String, Semaphore> slotsByVolume = new ConcurrentHashMap<>();
  private final Map<Chunk, CompletableFuture<Optional<MendedChunk>>> underWay =
      new ConcurrentHashMap<>();

  public MendGate(StretchMender stretches, int volumes, Duration peerTimeout) {
    this.stretches = stretches;
    chunksPerVolume = Math.max(MIN_CHUNKS_PER_VOLUME, MAX_CHUNKS_AT_ONCE / Math.max(1, volumes));
    waitNanos = PEER_TIMEOUTS_WAITED * peerTimeout.toNanos();
  }

  /** The sectors of a range that were mended before, and are still wrong on disk. */
  public List<SectorFix> queuedFixes(OpenReplica replica, ByteRange range) {
    return stretches.queuedFixes(replica, range);
  }

  /**
   * The result tells how far the repair got. It may be shared, so callers must not change it.
   *
   * @throws TimeoutException if other repairs on this volume kept it from starting
   */
  public MendedChunk mend(MendRequest request) throws IOException, TimeoutException {
    int chunks = request.chunks();
    Chunk first = new Chunk(HealTarget.of(request.replica()), request.offset());
    CompletableFuture<Optional<MendedChunk>> own = new CompletableFuture<>();
    try {
      // Round slow pages each caller gets only what it asked for, which is of no use to another.
      // And a writer cannot afford to wait for a repair that may be stuck on a peer.
      if (request.replica().isShunned() || request.caller() == MendRequest.Caller.WRITER) {
        return mendInSlots(request, chunks);
      }
      var others = underWay.putIfAbsent(first, own);
      Optional<MendedChunk> shared =
          others == null ? Optional.empty() : others.get(waitNanos, TimeUnit.NANOSECONDS);
      if (shared.isPresent()) {
        return shared.get().within(request.rangeOf(chunks));
      }
      // Stopping at a chunk that another has claimed means that no two repairs wait for each other.
      int claimed = 1;
      while (claimed < chunks && underWay.putIfAbsent(first.plus(claimed), own) == null) {
        claimed++;
      }
      MendedChunk mended = mendInSlots(request, claimed);
      own.complete(Optional.of(mended).filter(request::mayShare));
      return mended;
    } catch (InterruptedException | ExecutionException stopped) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while mending " + request.replica().id());
    } catch (IOException | TimeoutException | RuntimeException unmended) {
      Optional.of(request.replica().stored())
          .filter(stretches.replicas()::isCurrent)
          .ifPresent(stretches.damage()::suspect);
      throw unmended;
    } finally {
      for (int chunk = 0; chunk < chunks; chunk++) {
        underWay.remove(first.plus(chunk), own);
      }
      own.complete(Optional.empty());
    }
  }

  private MendedChunk mendInSlots(MendRequest request, int chunks)
      throws IOException, InterruptedException, TimeoutException {
    Semaphore slots =
        slotsByVolume.computeIfAbsent(
            request.replica().stored().storageId(), id -> new Semaphore(chunksPerVolume, true));

    if (!slots.tryAcquire(chunks, waitNanos, TimeUnit.NANOSECONDS)) {
      throw new TimeoutException("Too many repairs are under way on its volume");
    }
    try {
      return stretches.mend(request, request.rangeOf(chunks));
    } finally {
      slots.release(chunks);
    }
  }

  private record Chunk(HealTarget replica, long offset) {
    Chunk plus(int chunks) {
      return new Chunk(replica, offset + (long) chunks * replica.layout().chunkBytes());
    }
  }
}
