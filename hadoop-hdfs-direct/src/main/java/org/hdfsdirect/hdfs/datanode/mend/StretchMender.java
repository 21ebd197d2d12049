package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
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

/**
 * Mends damaged sectors, and queues them for healing. A reader's take the <i>short path</i> first:
 * they alone are fetched and proven, as the reader holds them. For whatever is left, the chunks are
 * read again and taken up the whole ladder.
 */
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
        ? ledger.whileReaderWaits(request.replica().id().key(), () -> mendForReader(request, range))
        : climbLadder(request, range, List.of());
  }

  private MendedChunk mendForReader(MendRequest request, ByteRange range) throws IOException {
    PickedSectors picked = request.picked();
    if (picked == null) {
      return climbLadder(request, range, List.of());
    }
    OpenReplica replica = request.replica();
    long startNanos = replicas.clock().nanos();
    // Another reader may have been here since.
    List<SectorFix> proven = new ArrayList<>(queuedFixes(replica, range));
    ChunkDraft draft = new ChunkDraft(picked.places(), picked.copy());
    BitSet open = draft.unfixedBefore(range.end(), proven);
    if (!open.isEmpty()) {
      proven.addAll(takeShortPath(request, picked, draft, open));
      if (!open.isEmpty()) {
        return proven.isEmpty()
            ? climbLadder(request, range, proven)
            : climbLadderBetween(
                request,
                draft.offsetOf(open.nextSetBit(0)),
                draft.offsetOf(open.length() - 1),
                proven);
      }
      metrics.repairTook(replicas.clock().nanos() - startNanos);
    }
    return MendedChunk.only(range.start(), replica.layout(), proven);
  }

  /** For just the chunks of these two sectors, and any between. */
  private MendedChunk climbLadderBetween(
      MendRequest request, long first, long last, List<SectorFix> proven) throws IOException {
    int chunkBytes = request.replica().layout().chunkBytes();
    MendRequest rest = request.from(first - first % chunkBytes);
    int chunks = (int) ((last - rest.offset()) / chunkBytes) + 1;
    return climbLadder(rest, rest.rangeOf(chunks), proven).and(proven);
  }

  /**
   * @param open those of the picked sectors that are ours to mend. It loses the ones that are.
   */
  private List<SectorFix> takeShortPath(
      MendRequest request, PickedSectors picked, ChunkDraft draft, BitSet open) throws IOException {
    OpenReplica replica = request.replica();
    Optional<ByteRange> written = writtenSince(request);
    ChunkRepair repair = ChunkRepair.ofPicked(picked.copy());
    int otherCopies = picked.line().offerTo(repair, picked).otherCopies();
    Map<Integer, MendedSector> mended = repair.finish(false);
    List<SectorFix> proven =
        written.isPresent()
            ? healedAmong(replica, written.get(), draft, mended, open)
            : new ArrayList<>();
    draft.takeAll(mended, open);
    if (replicas.isCurrent(replica.stored())) {
      enter(request, draft, otherCopies);
    } else {
      suspectSuccessor(replica, draft.offset(), picked.places().all());
    }
    proven.addAll(draft.fixes());
    return proven;
  }

  /** Takes out those that were healed after the reader read them, and were counted then. */
  private static List<SectorFix> healedAmong(
      OpenReplica replica,
      ByteRange written,
      ChunkDraft draft,
      Map<Integer, MendedSector> mended,
      BitSet open)
      throws IOException {
    List<SectorFix> healed = new ArrayList<>();
    for (int place = open.nextSetBit(0); place >= 0; place = open.nextSetBit(place + 1)) {
      MendedSector sector = mended.get(place);
      long offset = draft.offsetOf(place);
      if (sector != null
          && written.overlaps(ByteRange.byteAt(offset))
          && replica.read(offset, sector.data().length).isIntact(0)) {
        healed.add(draft.fixFor(place, sector));
        open.clear(place);
      }
    }
    return healed;
  }

  /**
   * @param proven sectors that were mended a moment ago, and may have found no room in the queue
   */
  private MendedChunk climbLadder(MendRequest request, ByteRange range, List<SectorFix> proven)
      throws IOException {
    long startNanos = replicas.clock().nanos();
    OpenReplica replica = request.replica();
    // Looked up before the read: a fix leaves the queue only after it has reached the file.
    List<SectorFix> queued = queuedFixes(replica, range);
    int length = (int) range.length();
    ChunkCopy asRead =
        request.forReader()
            ? replica.readSparingly(range.start(), length)
            : replica.read(range.start(), length);
    ChunkDraft draft = new ChunkDraft(SectorPlaces.of(range.start(), asRead), asRead);
    boolean current = replicas.isCurrent(replica.stored());
    draft.overlay(queued);
    draft.overlay(proven);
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
    enter(request, draft, otherCopies);
    MendedChunk mended =
        new MendedChunk(draft.offset(), draft.copy(), lost, draft.mended(), List.of());
    if (unsure) {
      damage.suspect(replica.stored());
    } else if (!lost.isEmpty()) {
      damage.lost(replica, mended.lostSectors());
    }
    return mended;
  }

  private void enter(MendRequest request, ChunkDraft draft, int otherCopies) throws IOException {
    if (!draft.findings().isEmpty()) {
      damage.mended(request.replica(), draft.findings(), otherCopies);
    }
    if (!draft.fixes().isEmpty()) {
      ledger.queue(HealTarget.of(request.replica()), draft.fixes(), !request.forReader());
    }
  }

  /**
   * The sectors, counted from the range's start, that may have been healed since the caller read
   * them.
   */
  private BitSet healedSince(MendRequest request, ByteRange range) {
    int sectorBytes = request.replica().layout().sectorBytes();
    BitSet sectors = new BitSet();
    writtenSince(request)
        .filter(range::overlaps)
        .ifPresent(
            written ->
                sectors.set(
                    (int) (Math.max(0, written.start() - range.start()) / sectorBytes),
                    (int) ((Math.min(range.end(), written.end()) - range.start() - 1) / sectorBytes)
                        + 1));
    return sectors;
  }

  private Optional<ByteRange> writtenSince(MendRequest request) {
    return ledger
        .ask(
            request.replica().id().key(),
            (record, now) -> record.fixes().writtenSince(request.readNanos()))
        .orElse(Optional.empty());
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
