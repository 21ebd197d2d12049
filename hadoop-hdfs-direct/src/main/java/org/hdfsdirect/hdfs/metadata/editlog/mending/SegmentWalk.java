package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames.Position;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentPrefix;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMark;
import org.hdfsdirect.hdfs.metadata.editlog.mending.GapRule.Action;
import org.hdfsdirect.hdfs.metadata.editlog.mending.GapRule.Promise;
import org.jspecify.annotations.Nullable;

/** One pass through one copy, record by record. It collects a patch and writes nothing itself. */
final class SegmentWalk {
  private final EditSegment segment;
  private final SegmentBytes own;
  private final SegmentEvidence evidence;
  private final SegmentDonors donors;
  private final SegmentPatch patch;
  private final boolean mayGuess;
  private final SegmentPrefix prefix;
  private final GapLookahead lookahead;

  /** Dropped as soon as it turns out to describe some other segment. */
  private @Nullable SyncMark mark;

  private @Nullable Position firstMended;
  private @Nullable Position firstProvisional;

  SegmentWalk(
      EditSegment segment,
      SegmentBytes own,
      SegmentEvidence evidence,
      SegmentDonors donors,
      SegmentPatch patch,
      boolean mayGuess) {
    this.segment = segment;
    this.own = own;
    this.evidence = evidence;
    this.donors = donors;
    this.patch = patch;
    this.mayGuess = mayGuess;
    this.prefix = new SegmentPrefix(segment.firstTxId());
    this.lookahead = new GapLookahead(own);
    this.mark = evidence.mark().orElse(null);
  }

  WalkOutcome run() throws IOException {
    try {
      return walk();
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException | RuntimeException e) {
      // Only mending can fail, and to pass the damage on to stock could lose the records after it.
      return lost(prefix.next(), "mending failed with " + e);
    }
  }

  private WalkOutcome walk() throws IOException {
    if (mark == null && isUnframed()) {
      long lastTxId = segment.decidedTxId().orElse(segment.firstTxId() - 1);
      return new WalkOutcome.Whole(lastTxId, Optional.empty(), false);
    }
    while (prefix.nextTxId() <= segment.decidedTxId().orElse(Long.MAX_VALUE)) {
      if (!takeIntactRecord()) {
        GapRule rule = judgeGap();
        if (rule.action() == Action.STOP || !takeMendedRecord()) {
          return rule.action() == Action.MEND_OR_REFUSE
              ? lost(prefix.next(), "no copy proves the record (rule: " + rule.label() + ")")
              : finish(rule.action() == Action.MEND_OR_DROP);
        }
      }
      if (mark != null
          && prefix.nextTxId() - 1 == mark.syncedTxId()
          && !prefix.toMark(mark.layoutVersion()).equals(mark)) {
        if (firstMended != null) {
          return lost(
              firstProvisional == null ? firstMended : firstProvisional,
              "what it could be mended to does not match the sync mark");
        }
        mark = null;
      }
    }
    return finish(false);
  }

  private boolean isUnframed() throws IOException {
    return SegmentLayouts.predatesFrames(own.longAt(0))
        && RecordFrames.intactBytes(own, RecordFrames.HEADER_BYTES, segment.firstTxId()) == 0
        && RecordFrames.nextIntact(own, prefix.next()).isEmpty();
  }

  private boolean takeIntactRecord() throws IOException {
    int lengthBytes = RecordFrames.intactBytes(own, prefix.nextOffset(), prefix.nextTxId());
    if (lengthBytes == 0) {
      return false;
    }
    if (mark != null && mark.hasSecondRecord() && prefix.isAtSecondRecord()) {
      int storedCrc = RecordFrames.storedCrc(own, prefix.nextOffset(), lengthBytes);
      mark = storedCrc == mark.secondRecordCrc() ? mark : null;
    }
    prefix.add(own, lengthBytes);
    return true;
  }

  private GapRule judgeGap() throws IOException {
    if (firstMended == null && mark != null && isMarked() && evidence.isDisowned().test(mark)) {
      mark = null;
    }
    Promise promise =
        segment.decidedTxId().isPresent()
            ? Promise.DECIDED
            : isMarked() ? Promise.SYNCED : Promise.NONE;
    boolean unwritten = promise == Promise.NONE && evidence.mayBeGrowing();
    return GapRule.of(promise, unwritten ? GapRule.Rest.PADDING : lookahead.from(prefix.next()));
  }

  private boolean isMarked() {
    return mark != null && prefix.nextTxId() <= mark.syncedTxId();
  }

  private boolean takeMendedRecord() throws IOException {
    Position position = prefix.next();
    // A recovery may have decided on fewer records than the mark sums up.
    boolean provable =
        mark != null
            && isMarked()
            && mark.syncedTxId() <= segment.decidedTxId().orElse(Long.MAX_VALUE);
    MendedRecord mended =
        new RecordMender(own, donors.get(), position).mend(mayGuess, provable).orElse(null);
    if (mended == null) {
      return false;
    }
    firstMended = firstMended == null ? position : firstMended;
    if (mended.provisional() && firstProvisional == null) {
      firstProvisional = position;
    }
    patch.add(own, position.offset(), mended.bytes(), mended.means());
    prefix.add(ByteBuffer.wrap(mended.bytes()), 0, mended.bytes().length);
    return true;
  }

  private WalkOutcome finish(boolean tornTail) throws IOException {
    long lastTxId = prefix.nextTxId() - 1;
    if (prefix.isEmpty()) {
      return new WalkOutcome.Whole(lastTxId, Optional.empty(), tornTail);
    }
    if (mark == null && firstProvisional != null) {
      return lost(firstProvisional, "the sync mark that should prove it is another segment's");
    }
    OptionalLong header = trueHeader();
    if (header.isEmpty()) {
      return lost(new Position(0, segment.firstTxId()), "no copy proves the header");
    }
    if (header.getAsLong() != own.longAt(0)) {
      byte[] bytes =
          ByteBuffer.allocate(RecordFrames.HEADER_BYTES).putLong(header.getAsLong()).array();
      patch.add(own, 0, bytes, MendingMeans.HEADER);
    }
    if (!segment.isInProgress() || !evidence.mayBeGrowing()) {
      padUnreadableRest();
    }
    SyncMark contents = prefix.toMark(SegmentLayouts.layoutVersion(header.getAsLong()));
    return new WalkOutcome.Whole(lastTxId, Optional.of(contents), tornTail);
  }

  /** Stock reads on past the last record, and fails at a page that the disk cannot read. */
  private void padUnreadableRest() throws IOException {
    long offset = prefix.nextOffset();
    // Unless the last record shares the page, nothing shows that no further one starts there.
    if (offset % SegmentBytes.PAGE_BYTES == 0 && own.isUnreadable(offset)) {
      return;
    }
    while (offset < own.sizeBytes()) {
      long pageEnd = offset - offset % SegmentBytes.PAGE_BYTES + SegmentBytes.PAGE_BYTES;
      if (own.isUnreadable(offset)) {
        byte[] padding = new byte[(int) (Math.min(pageEnd, own.sizeBytes()) - offset)];
        Arrays.fill(padding, SegmentBytes.PADDING);
        patch.add(own, offset, padding, MendingMeans.PADDING);
      }
      offset = pageEnd;
    }
  }

  private OptionalLong trueHeader() throws IOException {
    // A mark of just the first record fits any segment with this txid, whatever its layout.
    if (mark != null && (mark.hasSecondRecord() || prefix.isAtSecondRecord())) {
      return OptionalLong.of(SegmentLayouts.header(mark.layoutVersion()));
    }
    SegmentLayouts layouts = evidence.layouts().get();
    if (!layouts.isSuspect(own.longAt(0))) {
      return OptionalLong.of(own.longAt(0));
    }
    List<Long> others = new ArrayList<>();
    for (SegmentBytes donor : donors.get()) {
      others.add(donor.longAt(0));
    }
    return layouts.choose(own.longAt(0), others, mayGuess);
  }

  private WalkOutcome lost(Position position, String reason) throws IOException {
    long lastTxId =
        segment.decidedTxId().isPresent()
            ? segment.decidedTxId().getAsLong()
            : Math.max(mark == null ? 0 : mark.syncedTxId(), lookahead.lastTxId(prefix.next()));
    return new WalkOutcome.Lost(lastTxId, position, reason);
  }
}
