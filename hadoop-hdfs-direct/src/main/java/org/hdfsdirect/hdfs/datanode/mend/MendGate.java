package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.damage.UndoneGuesses;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;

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
  private final StretchMender guessing;
  private final LiveSettings live;
  private final UndoneGuesses undone;
  private final int chunksPerVolume;
  private final long waitNanos;
  private final Map<String, Semaphore> slotsByVolume = new ConcurrentHashMap<>();
  private final Map<Chunk, CompletableFuture<Optional<MendedChunk>>> underWay =
      new ConcurrentHashMap<>();

  /**
   * @param menders makes one that may guess, and one that may not
   */
  public MendGate(
      Function<Boolean, StretchMender> menders,
      LiveSettings live,
      UndoneGuesses undone,
      int volumes,
      Duration peerTimeout) {
    stretches = menders.apply(false);
    guessing = menders.apply(true);
    this.live = live;
    this.undone = undone;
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
    StoredReplica stored = request.replica().stored();
    if (undone.covers(stored, request.rangeOf(1))) {
      return leaveLost(request);
    }
    int chunks = undone.covers(stored, ByteRange.ALL) ? 1 : request.chunks();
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

  /**
   * What a repair of a stretch would come to. It records nothing.
   *
   * @param mended gets the rung of each sector that would be mended
   * @return the sectors that would stay lost
   */
  public BitSet rehearse(OpenReplica replica, ByteRange range, Consumer<Rung> mended)
      throws IOException {
    ChunkCopy copy = replica.read(range.start(), (int) range.length());
    ChunkRepair repair = ChunkRepair.inPlace(copy, range.start());
    if (!repair.pending().isEmpty() && !undone.covers(replica.stored(), range)) {
      StretchMender mender = menderFor(replica);
      boolean askedAll =
          mender.donors().offerTo(repair, replica.id(), range.start(), copy).hasAskedAllHolders();
      repair
          .finish(mender.mayGuess() && askedAll)
          .values()
          .forEach(sector -> mended.accept(sector.rung()));
    }
    return repair.pending();
  }

  /** For a replica that has lost its own. */
  public Optional<SectorLayout> layoutOfPeers(ReplicaId replica, Placement placement) {
    return stretches.donors().header(replica, placement).flatMap(MetaHeader::layout);
  }

  private StretchMender menderFor(OpenReplica replica) {
    return live.now().mayGuess() && undone.allowsGuessIn(replica.stored()) ? guessing : stretches;
  }

  private MendedChunk leaveLost(MendRequest request) throws IOException {
    MendedChunk asStored = request.unmended();
    if (!asStored.lost().isEmpty() && stretches.replicas().isCurrent(request.replica().stored())) {
      stretches.damage().lost(request.replica(), asStored.lostSectors());
    }
    return asStored;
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
      return menderFor(request.replica()).mend(request, request.rangeOf(chunks));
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
