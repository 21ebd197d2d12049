package org.hdfsdirect.hdfs.metadata.editlog.mending;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.hdfsdirect.hdfs.metadata.check.AcceptCommand;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMark;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMarkFile;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentFinding.State;
import org.jspecify.annotations.Nullable;

/**
 * The result of examining one copy, with the patch that would mend it.
 *
 * @param mark the mark as it was before the segment was read
 * @param fileKey tells the file that was read from one that has since taken its name
 */
public record SegmentCheck(
    EditSegment segment,
    Optional<SyncMark> mark,
    @Nullable Object fileKey,
    WalkOutcome outcome,
    SegmentPatch patch,
    List<String> tried)
    implements Closeable {

  /** What to open a segment and write its mark costs the disk, however short the segment is. */
  private static final int COST_OF_A_FILE_BYTES = 32 << 10;

  /** Changes nothing. */
  public static SegmentCheck run(
      EditSegment segment,
      SegmentEvidence evidence,
      Supplier<List<SegmentSource>> others,
      boolean mayGuess,
      ReadPace pace)
      throws IOException {
    return run(segment, evidence, others, mayGuess, pace, CheckPass.CHECK);
  }

  /**
   * Likewise, of the segment as it is on the medium. The page cache may hold a good copy long after
   * the disk has lost it, and is then the only donor needed.
   */
  public static SegmentCheck runOnMedium(
      EditSegment segment,
      SegmentEvidence evidence,
      Supplier<List<SegmentSource>> others,
      boolean mayGuess,
      ReadPace pace)
      throws IOException {
    Supplier<List<SegmentSource>> donors =
        () ->
            isWholeInCache(segment, evidence, pace)
                ? List.of(SegmentSource.of(segment.file()))
                : others.get();
    return run(segment, evidence, donors, mayGuess, pace, CheckPass.RUNNING);
  }

  private static boolean isWholeInCache(
      EditSegment segment, SegmentEvidence evidence, ReadPace pace) {
    try (SegmentCheck cached = run(segment, evidence, List::of, false, pace)) {
      return !cached.isDamaged();
    } catch (IOException unreadable) {
      return false;
    }
  }

  private static SegmentCheck run(
      EditSegment segment,
      SegmentEvidence evidence,
      Supplier<List<SegmentSource>> others,
      boolean mayGuess,
      ReadPace pace,
      CheckPass pass)
      throws IOException {
    pace.spend(COST_OF_A_FILE_BYTES);
    Object fileKey = fileKey(segment);
    SegmentPatch patch = new SegmentPatch();
    try (MediumFile file = MediumFile.open(segment.file(), pass)) {
      SegmentBytes own = SegmentBytes.of(file, pace);
      try (SegmentDonors donors = new SegmentDonors(others, own, segment.firstTxId())) {
        WalkOutcome outcome =
            new SegmentWalk(segment, own, evidence, donors, patch, mayGuess).run();
        return new SegmentCheck(segment, evidence.mark(), fileKey, outcome, patch, donors.tried());
      }
    } catch (IOException | RuntimeException e) {
      patch.close();
      throw e;
    }
  }

  public boolean isLost() {
    return outcome instanceof WalkOutcome.Lost;
  }

  public boolean isDamaged() {
    return isLost() || !patch.isEmpty();
  }

  /** What a repair would find. */
  public Optional<SegmentFinding> finding() {
    if (outcome instanceof WalkOutcome.Lost lost) {
      return Optional.of(new SegmentFinding(name(), State.LOST, describe(lost), 0, 0));
    }
    if (!patch.isEmpty()) {
      return Optional.of(ofPatch(State.MENDABLE));
    }
    if (outcome instanceof WalkOutcome.Whole whole && whole.tornTail()) {
      String detail = "a torn write follows txid " + whole.lastTxId() + " (rule: torn)";
      return Optional.of(new SegmentFinding(name(), State.TORN_TAIL, detail, 0, 0));
    }
    return Optional.empty();
  }

  /** Writes the patch if the whole segment is proven, and says what came of it. */
  public Optional<SegmentFinding> repair() throws IOException {
    if (isLost() || patch.isEmpty()) {
      return finding();
    }
    try (FileChannel channel = FileChannel.open(segment.file(), WRITE)) {
      if (!isUnchanged()) {
        throw new IOException(segment.file() + " was replaced while it was being checked");
      }
      patch.applyTo(channel, !segment.isInProgress());
    }
    return Optional.of(ofPatch(State.MENDED));
  }

  /** Gives a finalized, proven segment a mark that describes all of it. */
  public void seal() throws IOException {
    Optional<SyncMark> missing = missingSeal();
    if (missing.isPresent() && isUnchanged()) {
      SyncMarkFile.of(segment).write(missing.get());
    }
  }

  public boolean needsWriting() {
    return !isLost() && (!patch.isEmpty() || missingSeal().isPresent());
  }

  @Override
  public void close() {
    patch.close();
  }

  private Optional<SyncMark> missingSeal() {
    return !segment.isInProgress()
            && outcome instanceof WalkOutcome.Whole whole
            && !whole.contents().equals(mark)
        ? whole.contents()
        : Optional.empty();
  }

  private boolean isUnchanged() throws IOException {
    return Objects.equals(fileKey, fileKey(segment))
        && (mark.isEmpty()
            || !segment.isInProgress()
            || SyncMarkFile.of(segment)
                .read()
                .filter(now -> now.continues(mark.get()))
                .isPresent());
  }

  private static @Nullable Object fileKey(EditSegment segment) throws IOException {
    return Files.readAttributes(segment.file(), BasicFileAttributes.class).fileKey();
  }

  private String name() {
    return segment.file().toString();
  }

  private SegmentFinding ofPatch(State state) {
    String advice =
        mark.isPresent() && segment.isInProgress()
            ? ". If the file was cut short on purpose, do that with the daemon stopped, and then run "
                + AcceptCommand.forDirectory(segment.directory())
            : "";
    return new SegmentFinding(
        name(), state, patch.describe() + advice, patch.records(), patch.guesses());
  }

  private String describe(WalkOutcome.Lost lost) {
    String dropMark =
        mark.isPresent() && segment.isInProgress()
            ? " If the file was cut short on purpose, stop the daemon and run "
                + AcceptCommand.forDirectory(segment.directory())
                + ", or delete "
                + SyncMarkFile.of(segment).path()
                + "."
            : "";
    return ("damaged at offset %s, txid %s, and %s. It held txids %s to %s. Other copies tried: %s."
            + " Start the daemons that hold other copies, or put a good copy in its place.%s"
            + " As a last resort, give up the damaged transactions with `hdfs namenode -recover`.")
        .formatted(
            lost.position().offset(),
            lost.position().txId(),
            lost.reason(),
            segment.firstTxId(),
            lost.lastTxId(),
            tried.isEmpty() ? "none" : String.join(", ", tried),
            dropMark);
  }
}
