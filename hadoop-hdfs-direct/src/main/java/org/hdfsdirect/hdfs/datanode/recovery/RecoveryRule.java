package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Chooses the one length at which a block is closed, and who takes part. It does no I/O of its own.
 *
 * <p>Stock's choice is the floor: every byte that could be read after stock's recovery is kept. The
 * length goes up over bytes that some copy proves, and down only over a torn write. A replica that
 * stock would keep is left out only for lacking synced bytes.
 */
final class RecoveryRule {
  private final ReplicaId recorded;
  private final List<RecoveryHolder> holders;
  private final List<RecoveryHolder> stockKeeps;

  /**
   * @param lengths for each holder, the length that it is to have before stock cuts all to the
   *     shortest, or zero if it is left out
   * @param proven whether the last bytes pass a checksum
   */
  record Plan(long lengthBytes, List<Long> lengths, boolean proven) {}

  /**
   * @param recorded the block as the NameNode has it
   * @param holders of that generation or a later one, the empty ones too
   */
  RecoveryRule(ReplicaId recorded, List<RecoveryHolder> holders) {
    this.recorded = recorded;
    this.holders = holders;
    Optional<ReplicaState> best =
        holders.stream()
            .filter(holder -> holder.listedBytes() > 0)
            .map(RecoveryHolder::state)
            .min(Comparator.naturalOrder());
    stockKeeps =
        holders.stream()
            .filter(holder -> holder.listedBytes() > 0 && holder.state() == best.orElseThrow())
            .toList();
  }

  /** Whether every length is beyond doubt, so that nobody need be asked. */
  boolean isSettled() {
    return !isInconsistent()
        && (writtenBytes() <= stockLength()
            || (!holders.isEmpty()
                && stockKeeps.size() == holders.size()
                && holders.get(0).isFinalized()));
  }

  /** Empty where it is left to stock, which refuses if finalized replicas differ in length. */
  Optional<Plan> plan(BlockEnd end) throws IOException {
    List<Long> decided = decidedLengths();
    if (!decided.isEmpty()) {
      long length = decided.get(0);
      // A cut takes the later notes with it, so with one of those the short replica lost its end.
      boolean isNewer =
          holders.stream()
              .anyMatch(
                  holder ->
                      holder.listedBytes() == length
                          && holder.generationStamp() > recorded.generationStamp());
      return decided.size() == 1 && isInconsistent() && (isNewer || syncedBytes(end) <= length)
          ? Optional.of(
              new Plan(
                  length,
                  lengthsOf(
                      holder ->
                          holder.isFinalized() && holder.listedBytes() == length ? length : 0),
                  false))
          : Optional.empty();
    }
    boolean allSeen = holders.stream().allMatch(RecoveryHolder::seen);
    if (isInconsistent() && !allSeen) {
      return Optional.empty();
    }
    long floor = stockLength();
    long synced = syncedBytes(end);
    long proven = provenEnd(end, Math.max(floor, synced));
    long length = Math.max(floor, Math.min(writtenBytes(), boundedByUnseen(proven, synced, end)));
    if (proven < floor
        && synced <= proven
        && allSeen
        && stockKeeps.get(0).state() == ReplicaState.RWR
        && end.isTorn(new ByteRange(proven, floor))) {
      length = proven;
    } else if (isInconsistent() && !keepsAllFinalized(length, proven, end)) {
      return Optional.empty();
    }
    long chosen = length;
    List<Long> lengths = lengthsOf(holder -> lengthFor(holder, chosen, proven));
    // The proof may come from holders that cannot catch up to it.
    return lengths.stream().filter(each -> each > 0).min(Long::compare).orElse(0L) == chosen
        ? Optional.of(new Plan(chosen, lengths, chosen == proven))
        : Optional.empty();
  }

  /**
   * The NameNode's length may be that of a mere flush, so it counts only where no sync is noted.
   */
  long syncedBytes(BlockEnd end) {
    return end.syncs().stream().max(Long::compare).orElse(recorded.lengthBytes());
  }

  /**
   * With no note of a sync, proven sectors beyond a lost one may be synced ones. But the start of a
   * sector that is proven only in part would become unreadable, and is the likelier end.
   */
  private long provenEnd(BlockEnd end, long owedBytes) throws IOException {
    long nearest = end.provenEndFrom(owedBytes);
    boolean looksFurther =
        isInconsistent() || (end.syncs().isEmpty() && !end.isInsideASector(nearest));
    return looksFurther && end.dataBytes() > nearest ? end.provenEndFrom(end.dataBytes()) : nearest;
  }

  /** Stock would refuse to close the block, and so cut nothing. */
  private boolean keepsAllFinalized(long length, long proven, BlockEnd end) throws IOException {
    long longest = stockKeeps.stream().mapToLong(RecoveryHolder::listedBytes).max().orElse(0);
    return length == proven
        && (length >= longest
            || (length >= syncedBytes(end) && end.isTorn(new ByteRange(length, longest))));
  }

  private long lengthFor(RecoveryHolder holder, long length, long proven) {
    if (!holder.seen() || holder.state() == ReplicaState.RBW) {
      boolean fits =
          stockKeeps.contains(holder)
              || (holder.state() == ReplicaState.RBW
                  && (length > stockLength() || holder.listedBytes() == length));
      return fits && holder.listedBytes() >= length ? holder.listedBytes() : 0;
    }
    // Beside a better one, stock drops a replica unseen. It is of use only if it has more.
    if (!stockKeeps.contains(holder)
        && length == stockLength()
        && holder.state() != stockKeeps.stream().findFirst().orElse(holder).state()) {
      return 0;
    }
    // Where the length is another replica's, stock makes the cut as it would have.
    if (length == proven || (length < proven && holder.listedBytes() < length)) {
      return length;
    }
    return stockKeeps.contains(holder) && holder.listedBytes() >= length ? holder.listedBytes() : 0;
  }

  /** A replica that cannot catch up holds the length down, unless it lacks synced bytes. */
  private long boundedByUnseen(long proven, long synced, BlockEnd end) throws IOException {
    long bound = proven;
    for (RecoveryHolder holder : stockKeeps) {
      long listed = holder.listedBytes();
      // One that ends at an earlier sync may just have missed the packet of the last.
      boolean lacksSynced =
          listed < synced && (listed < recorded.lengthBytes() || !end.syncs().contains(listed));
      if (!holder.seen() && listed < bound && !(lacksSynced && end.isProvenUpTo(listed))) {
        bound = listed;
      }
    }
    return bound;
  }

  /**
   * A truncate or an earlier recovery may have cut the block on purpose, and longer replicas have
   * then missed that. It shows in a finalized replica that is as the NameNode has it, or newer.
   */
  private List<Long> decidedLengths() {
    List<RecoveryHolder> deliberate =
        holders.stream()
            .filter(
                holder -> holder.isFinalized() && holder.endsCleanly() && holder.listedBytes() > 0)
            .filter(
                holder ->
                    holder.generationStamp() > recorded.generationStamp()
                        || holder.listedBytes() == recorded.lengthBytes())
            .toList();
    long newest = deliberate.stream().mapToLong(RecoveryHolder::generationStamp).max().orElse(0);
    return deliberate.stream()
        .filter(holder -> holder.generationStamp() == newest)
        .map(RecoveryHolder::listedBytes)
        .distinct()
        .toList();
  }

  private List<Long> lengthsOf(Function<RecoveryHolder, Long> length) {
    return holders.stream().map(length).toList();
  }

  private long stockLength() {
    return stockKeeps.stream().mapToLong(RecoveryHolder::listedBytes).min().orElse(0);
  }

  /** A replica that kept its writer to the end has all that was acknowledged. */
  private long writtenBytes() {
    return holders.stream()
        .filter(holder -> holder.state() == ReplicaState.RBW && holder.listedBytes() > 0)
        .mapToLong(RecoveryHolder::listedBytes)
        .min()
        .orElse(Long.MAX_VALUE);
  }

  private boolean isInconsistent() {
    return stockKeeps.stream()
            .filter(RecoveryHolder::isFinalized)
            .map(RecoveryHolder::listedBytes)
            .distinct()
            .count()
        > 1;
  }
}
