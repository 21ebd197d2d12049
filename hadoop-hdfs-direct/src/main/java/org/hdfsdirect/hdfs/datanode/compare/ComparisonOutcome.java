package org.hdfsdirect.hdfs.datanode.compare;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.jspecify.annotations.Nullable;

/** What one comparison has found so far, and the corrections that it makes on the way. */
final class ComparisonOutcome {
  /** So that one large correction does not flush the volume's log of all that it holds. */
  private static final int MAX_KEPT_BYTES = 1 << 20;

  private final OpenReplica own;
  private final Predicate<List<SectorFix>> healer;
  private final List<SectorFix> fixes = new ArrayList<>();
  private Agreement agreement = Agreement.AGREES;
  private @Nullable ByteRange doubted;
  private long correctedBytes;

  /**
   * @param healer writes fixes, and tells whether they reached the disk
   */
  ComparisonOutcome(OpenReplica own, Predicate<List<SectorFix>> healer) {
    this.own = own;
    this.healer = healer;
  }

  Agreement agreement() {
    return agreement;
  }

  /** Spans all bytes about which copies still disagree. */
  Optional<ByteRange> doubted() {
    return Optional.ofNullable(doubted);
  }

  long correctedBytes() {
    return correctedBytes;
  }

  void note(Agreement found) {
    agreement = found.compareTo(agreement) > 0 ? found : agreement;
  }

  void doubt(Agreement kind, ByteRange range) {
    note(kind);
    doubted =
        doubted == null
            ? range
            : new ByteRange(
                Math.min(doubted.start(), range.start()), Math.max(doubted.end(), range.end()));
  }

  void correct(long offset, byte[] right, SectorCopy wrong, Rung rung) {
    boolean kept = correctedBytes + (long) fixes.size() * right.length < MAX_KEPT_BYTES;
    fixes.add(
        new SectorFix(
            offset, right, own.layout().crc().of(right), rung, true, true, kept ? wrong : null));
  }

  /** Call after each stretch, which bounds the memory. */
  void writeCorrections() {
    if (fixes.isEmpty()) {
      return;
    }
    if (healer.test(List.copyOf(fixes))) {
      correctedBytes += fixes.stream().mapToLong(fix -> fix.data().length).sum();
    } else {
      fixes.forEach(
          fix ->
              doubt(
                  Agreement.DISAGREES,
                  new ByteRange(fix.offset(), fix.offset() + fix.data().length)));
    }
    fixes.clear();
  }
}
