package org.hdfsdirect.hdfs.datanode.stored;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.BiPredicate;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** Verifies and mends parts of a replica for a caller who will not wait long. */
public record TimedSweep(Sweeper sweeper, Duration budget) {
  private static final long STEP_BYTES = 2 << 20;

  /** True only if every sector was read and now passes. */
  public boolean makesWhole(ReplicaId replica) throws IOException {
    return sweeps(
        replica,
        List.of(new ByteRange(0, replica.lengthBytes())),
        (result, step) -> result.outcome() == SweepResult.Outcome.WHOLE);
  }

  /** Returns false if the time ran out, or if damage remains in one of the ranges. */
  boolean makesWhole(ReplicaId replica, List<ByteRange> ranges) throws IOException {
    return sweeps(replica, ranges, TimedSweep::isWhole);
  }

  private boolean sweeps(
      ReplicaId replica, List<ByteRange> ranges, BiPredicate<SweepResult, ByteRange> suffices)
      throws IOException {
    long endNanos = sweeper.replicas().clock().nanos() + budget.toNanos();
    for (ByteRange range : ranges) {
      for (long start = range.start(); start < range.end(); start += STEP_BYTES) {
        ByteRange step = new ByteRange(start, Math.min(range.end(), start + STEP_BYTES));
        if (sweeper.replicas().clock().nanos() - endNanos > 0
            || !suffices.test(sweeper.sweepCached(replica, step), step)) {
          return false;
        }
      }
    }
    return true;
  }

  /** Losses outside the range do not matter, but fixes that did not reach the disk do. */
  private static boolean isWhole(SweepResult result, ByteRange range) {
    return result.outcome() != SweepResult.Outcome.DAMAGED
        || (!result.lost().isEmpty() && result.lost().stream().noneMatch(range::overlaps));
  }
}
