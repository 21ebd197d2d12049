package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.heal.HealQueue;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;

/** Re-reads damaged chunks, takes them up the ladder, and queues what was mended for healing. */
public final class StretchMender {
  private final boolean mayGuess;
  private final Replicas replicas;
  private final ChunkDonors donors;
  private final HealQueue heals;
  private final DamageRecorder damage;
  private final RepairMetrics metrics;

  public StretchMender(
      boolean mayGuess,
      Replicas replicas,
      ChunkDonors donors,
      HealQueue heals,
      DamageRecorder damage,
      RepairMetrics metrics) {
    this.mayGuess = mayGuess;
    this.replicas = replicas;
    this.donors = donors;
    this.heals = heals;
    this.damage = damage;
    this.metrics = metrics;
  }

  List<SectorFix> queuedFixes(OpenReplica replica, ByteRange range) {
    return heals.within(HealQueue.Target.of(replica), range);
  }

  MendedChunk mend(MendRequest request, ByteRange range) throws IOException {
    long startNanos = System.nanoTime();
    OpenReplica replica = request.replica();
    // Looked up before the read: a fix leaves the queue only after it has reached the file.
    List<SectorFix> queued = queuedFixes(replica, range);
    int length = (int) range.length();
    ChunkDraft draft =
        new ChunkDraft(
            range.start(),
            request.forReader()
                ? replica.readSparingly(range.start(), length)
                : replica.read(range.start(), length));
    boolean current = replicas.isCurrent(replica.stored());
    draft.overlay(queued);
    boolean atEnd = range.end() == replica.id().lengthBytes();
    if (atEnd) {
      if (current && replica.stored().sealed()) {
        request.lastChecksum().ifPresent(draft::tryLastChecksum);
        SyncNotes.on(replica.stored().dataFile()).stream()
            .filter(note -> note.lengthBytes() == range.end())
            .forEach(note -> draft.tryLastChecksum(note.checksum()));
      } else {
        draft.replaceLastPartialChecksum(request.lastChecksum());
      }
    }
    boolean shunned = replica.isShunned();
    if (shunned) {
      getRoundSlowPages(request, draft);
    }
    ChunkRepair repair = ChunkRepair.inPlace(draft.copy(), range.start());
    BitSet damaged = repair.pending();
    if (!shunned) {
      BitSet explained =
          heals.healedSince(request.readNanos(), HealQueue.Target.of(replica), range);
      explained.or(damaged);
      draft.takeGoodRereads(request.suspects(), explained);
    }
    if (!damaged.isEmpty()) {
      ChunkDonors.Round round = donors.offerTo(repair, replica.id(), range.start(), draft.copy());

      Map<Integer, MendedSector> mended = repair.finish(mayGuess && round.hasAskedAllHolders());
      round.reportOtherVersions();
      mended.forEach(shunned && request.forReader() ? draft::borrowUnlessRead : draft::take);
      metrics.repairTook(System.nanoTime() - startNanos);
    }
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("Interrupted while mending " + replica.id());
    }
    if (current && replicas.isCurrent(replica.stored())) {
      // A reader has not tried all the pages of a shunned file, so only a sweep can call them lost.
      return record(replica, draft, repair.pending(), !(shunned && request.forReader()));
    }
    suspectSuccessor(replica, range.start(), damaged);
    return MendedChunk.unhealed(range.start(), draft.copy(), repair.pending());
  }

  /** Peers first, and our own disk only for the suspects that they cannot prove. */
  private void getRoundSlowPages(MendRequest request, ChunkDraft draft) throws IOException {
    OpenReplica replica = request.replica();
    BitSet unread = draft.unread();
    ChunkRepair repair = ChunkRepair.inPlace(draft.copy(), draft.offset());
    if (!unread.isEmpty()) {
      donors.offerTo(repair, replica.id(), draft.offset(), draft.copy());
    }
    repair.mended().forEach(request.forReader() ? draft::borrowUnlessRead : draft::takePresumed);
    unread.and(repair.pending());
    if (request.forReader()) {
      unread.and(request.suspects());
    }
    int sectorBytes = replica.layout().sectorBytes();
    for (int first = unread.nextSetBit(0);
        first >= 0;
        first = unread.nextSetBit(unread.nextClearBit(first))) {
      long start = (long) first * sectorBytes;
      long end =
          Math.min(draft.copy().data().length, (long) unread.nextClearBit(first) * sectorBytes);
      draft.fillIn(first, replica.probe(draft.offset() + start, (int) (end - start)));
    }
  }

  private MendedChunk record(OpenReplica replica, ChunkDraft draft, BitSet lost, boolean lostIsSure)
      throws IOException {
    List<SectorFix> fixes = draft.fixes();
    if (!draft.findings().isEmpty()) {
      damage.mended(replica, draft.findings());
    }
    boolean queued = heals.offer(HealQueue.Target.of(replica), fixes);
    MendedChunk mended =
        new MendedChunk(
            draft.offset(), draft.copy(), lost, draft.mended(), queued ? List.of() : fixes);
    if (!lost.isEmpty() && lostIsSure) {
      damage.lost(replica, mended.lostSectors());
    }
    return mended;
  }

  /**
   * A replica that has changed cannot be healed from here. A mismatch is damage all the same in a
   * whole sector that it still has, and must not stay hidden.
   */
  private void suspectSuccessor(OpenReplica replica, long offset, BitSet damaged) {
    long firstEnd = offset + (damaged.nextSetBit(0) + 1L) * replica.layout().sectorBytes();
    replicas
        .find(replica.id().key())
        .filter(
            now ->
                !damaged.isEmpty()
                    && firstEnd <= Math.min(now.id().lengthBytes(), replica.id().lengthBytes()))
        .ifPresent(damage::suspect);
  }
}
