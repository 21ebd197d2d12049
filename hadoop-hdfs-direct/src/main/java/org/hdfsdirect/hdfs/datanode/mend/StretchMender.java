package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;

/** Re-reads damaged chunks, takes them up the ladder, and queues what was mended for healing. */
public record StretchMender(
    boolean mayGuess,
    Replicas replicas,
    ChunkDonors donors,
    DamageLedger ledger,
    DamageRecorder damage,
    RepairMetrics metrics) {

  List<SectorFix> queuedFixes(OpenReplica replica, ByteRange range) {
    return ledger.queued(HealTarget.of(replica), range, Integer.MAX_VALUE);
  }

  MendedChunk mend(MendRequest request, ByteRange range) throws IOException {
    return request.forReader()
        ? ledger.whileReaderWaits(request.replica().id().key(), () -> climbLadder(request, range))
        : climbLadder(request, range);
  }

  private MendedChunk climbLadder(MendRequest request, ByteRange range) throws IOException {
    long startNanos = replicas.clock().nanos();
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
    if (!shunned || !request.forReader()) {
      BitSet explained = healedSince(request, range);
      explained.or(damaged);
      // In a shunned file most suspects are only presumed bad.
      draft.takeGoodRereads(
          shunned ? replica.onlyCached(range.start(), length) : request.suspects(), explained);
    }
    int otherCopies = Integer.MAX_VALUE;
    boolean mayYetGuess = false;
    if (!damaged.isEmpty()) {
      ChunkDonors.Round round = donors.offerTo(repair, replica.id(), range.start(), draft.copy());

      Map<Integer, MendedSector> mended = repair.finish(mayGuess && round.hasAskedAllHolders());
      round.reportOtherVersions();
      otherCopies = round.otherCopies();
      mayYetGuess =
          !round.hasAskedAllHolders()
              && ledger.has(replica.stored(), ReplicaRecord::isBestCopyButUnwritable);
      mended.forEach(
          shunned && request.forReader() ? draft::takeButRewriteOnlyIfRead : draft::take);
      metrics.repairTook(replicas.clock().nanos() - startNanos);
    }
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("Interrupted while mending " + replica.id());
    }
    if (current && replicas.isCurrent(replica.stored())) {
      // A reader has not tried all the pages of a shunned file, so it leaves those to a sweep.
      boolean unsure = mayYetGuess || (shunned && request.forReader());
      return record(request, draft, repair.pending(), unsure, otherCopies);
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
    repair
        .mended()
        .forEach(request.forReader() ? draft::takeButRewriteOnlyIfRead : draft::takePresumed);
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

  private MendedChunk record(
      MendRequest request, ChunkDraft draft, BitSet lost, boolean unsure, int otherCopies)
      throws IOException {
    OpenReplica replica = request.replica();
    if (!draft.findings().isEmpty()) {
      damage.mended(replica, draft.findings(), otherCopies);
    }
    if (!draft.fixes().isEmpty()) {
      ledger.queue(HealTarget.of(replica), draft.fixes(), !request.forReader());
    }
    MendedChunk mended = new MendedChunk(draft.offset(), draft.copy(), lost, draft.mended());
    if (unsure) {
      damage.suspect(replica.stored());
    } else if (!lost.isEmpty()) {
      damage.lost(replica, mended.lostSectors());
    }
    return mended;
  }

  /**
   * The sectors, counted from the range's start, that may have been healed since the caller read
   * them.
   */
  private BitSet healedSince(MendRequest request, ByteRange range) {
    int sectorBytes = request.replica().layout().sectorBytes();
    BitSet sectors = new BitSet();
    ledger
        .ask(
            request.replica().id().key(),
            (record, now) -> record.fixes().writtenSince(request.readNanos()))
        .flatMap(written -> written.filter(range::overlaps))
        .ifPresent(
            written ->
                sectors.set(
                    (int) (Math.max(0, written.start() - range.start()) / sectorBytes),
                    (int) ((Math.min(range.end(), written.end()) - range.start() - 1) / sectorBytes)
                        + 1));
    return sectors;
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
