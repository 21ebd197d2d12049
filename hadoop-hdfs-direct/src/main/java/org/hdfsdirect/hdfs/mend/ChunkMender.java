package org.hdfsdirect.hdfs.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.hdfs.damage.DamageBook;
import org.hdfsdirect.hdfs.heal.HealQueue;
import org.hdfsdirect.hdfs.heal.SectorFix;
import org.hdfsdirect.hdfs.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.replica.ByteRange;
import org.hdfsdirect.hdfs.replica.OpenReplica;
import org.hdfsdirect.hdfs.replica.Replicas;

/** Re-reads a damaged chunk, takes it up the ladder, and queues what was mended for healing. */
public final class ChunkMender {
  /** Bounds the heap that repairs take, at under 1 MiB each. */
  private static final int MAX_AT_ONCE = 32;

  private final boolean mayGuess;
  private final Replicas replicas;
  private final Donors donors;
  private final HealQueue heals;
  private final DamageBook damage;
  private final RepairMetrics metrics;
  private final Semaphore slots = new Semaphore(MAX_AT_ONCE, true);
  private final Map<Chunk, CompletableFuture<Optional<MendedChunk>>> underWay =
      new ConcurrentHashMap<>();

  public ChunkMender(
      boolean mayGuess,
      Replicas replicas,
      Donors donors,
      HealQueue heals,
      DamageBook damage,
      RepairMetrics metrics) {
    this.mayGuess = mayGuess;
    this.replicas = replicas;
    this.donors = donors;
    this.heals = heals;
    this.damage = damage;
    this.metrics = metrics;
  }

  /**
   * Mends the chunk that starts at this offset. Callers who come for one chunk at once share one
   * repair, and its result, which they must not change.
   *
   * @param suspects the sectors of the chunk that failed on the caller's own read
   * @param lastChecksum that of the replica's last sector when it was opened, if known: an append
   *     since then has overwritten the one on disk
   */
  public MendedChunk mend(
      OpenReplica replica, long offset, BitSet suspects, OptionalInt lastChecksum)
      throws IOException {
    Chunk chunk = new Chunk(HealQueue.Target.of(replica), offset);
    CompletableFuture<Optional<MendedChunk>> own = new CompletableFuture<>();
    CompletableFuture<Optional<MendedChunk>> others = underWay.putIfAbsent(chunk, own);
    try {
      Optional<MendedChunk> shared = others == null ? Optional.empty() : others.get();
      if (shared.isPresent()) {
        return shared.get();
      }
      MendedChunk mended = mendInSlot(replica, offset, suspects, lastChecksum);
      own.complete(Optional.of(mended));
      return mended;
    } catch (InterruptedException | ExecutionException stopped) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while mending " + replica.id());
    } finally {
      underWay.remove(chunk, own);
      own.complete(Optional.empty());
    }
  }

  private MendedChunk mendInSlot(
      OpenReplica replica, long offset, BitSet suspects, OptionalInt lastChecksum)
      throws IOException, InterruptedException {
    long startNanos = System.nanoTime();
    slots.acquire();
    try {
      int length =
          (int) Math.min(replica.layout().chunkBytes(), replica.id().lengthBytes() - offset);
      // Looked up before the read: a fix leaves the queue only after it has reached the file.
      List<SectorFix> queued =
          heals.within(HealQueue.Target.of(replica), new ByteRange(offset, offset + length));
      ChunkDraft draft = new ChunkDraft(offset, replica.read(offset, length));
      boolean current = replicas.isCurrent(replica.stored());
      if (!current && offset + length == replica.id().lengthBytes()) {
        draft.replaceLastPartialChecksum(lastChecksum);
      }
      draft.takeGoodRereads(suspects, queued);

      ChunkRepair repair = new ChunkRepair(draft.copy(), offset);
      boolean damaged = !repair.pending().isEmpty();
      if (damaged) {
        donors.offerTo(repair, replica.id(), offset, draft.copy());
        repair.finish(mayGuess).forEach(draft::take);
        metrics.repairTook(System.nanoTime() - startNanos);
      }
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedException();
      }
      // In a replica that has changed, a mismatch need not be damage, and there is nothing to heal.
      return current && replicas.isCurrent(replica.stored())
          ? record(replica, draft, repair.pending())
          : new MendedChunk(offset, draft.copy(), repair.pending(), 0, List.of());
    } finally {
      slots.release();
    }
  }

  private MendedChunk record(OpenReplica replica, ChunkDraft draft, BitSet lost) {
    List<SectorFix> fixes = draft.fixes();
    if (!fixes.isEmpty()) {
      damage.mended(replica.stored(), draft.findings());
    }
    boolean queued = heals.offer(HealQueue.Target.of(replica), fixes);
    MendedChunk mended =
        new MendedChunk(
            draft.offset(), draft.copy(), lost, fixes.size(), queued ? List.of() : fixes);
    if (!lost.isEmpty()) {
      damage.lost(replica.stored(), mended.lostSectors());
    }
    return mended;
  }

  private record Chunk(HealQueue.Target replica, long offset) {}
}
