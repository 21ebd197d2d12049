package org.hdfsdirect.hdfs.operator.scrub;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.support.settings.DailyHours;

/** How the order of the cluster's own scrub changes. */
public final class ScrubOrders {
  private static final Duration CLOCK_SKEW = Duration.ofMinutes(10);

  private ScrubOrders() {}

  /** Whether a time was taken from a clock that was ahead, and so says nothing. */
  public static boolean isDatedAhead(long millis, long nowMillis) {
    return millis - nowMillis > CLOCK_SKEW.toMillis();
  }

  /** Whether the schedule calls for a scrub after the one that this order is for. */
  public static boolean isNextDue(ScrubOrderProto order, Duration interval, long nowMillis) {
    return !interval.isZero()
        && (nowMillis - order.getStartedMillis() >= interval.toMillis()
            || isDatedAhead(order.getStartedMillis(), nowMillis));
  }

  /** The NameNode that gave the order has checked them. */
  public static DailyHours hoursOf(ScrubOrderProto order) {
    return order.hasHours() ? DailyHours.parse(order.getHours()) : DailyHours.ALL_DAY;
  }

  public static ScrubOrderProto later(ScrubOrderProto one, ScrubOrderProto other) {
    return other.getChangedMillis() > one.getChangedMillis() ? other : one;
  }

  /**
   * Empty if the command changes nothing.
   *
   * @param state of the scrub that the present order is for
   */
  public static Optional<ScrubOrderProto> after(
      ScrubCommandProto command, ScrubOrderProto present, ScrubState state, long nowMillis)
      throws IOException {
    // A NameNode whose clock is behind must still have the last word.
    long changedMillis = Math.max(nowMillis, present.getChangedMillis() + 1);
    ScrubOrderProto.Builder next = present.toBuilder().setChangedMillis(changedMillis);
    if (command.hasBytesPerSecond()) {
      next.setBytesPerSecond(command.getBytesPerSecond());
    }
    if (command.hasHours()) {
      try {
        next.setHours(DailyHours.parse(command.getHours()).toString());
      } catch (IllegalArgumentException invalid) {
        throw new IOException(invalid.getMessage(), invalid);
      }
    }
    boolean changes =
        switch (command.getAction()) {
          case START -> {
            if (state.isUnderWay()) {
              throw new IOException(
                  "a scrub is "
                      + Wording.name(state)
                      + " already; follow it with --watch, or end it with --stop");
            }
            // The start is also the name of a scrub.
            next.setStartedMillis(
                    nowMillis == present.getStartedMillis() ? nowMillis + 1 : nowMillis)
                .setSkipsComparison(command.getSkipsComparison())
                .setState(ScrubOrderProto.State.RUNNING);
            yield true;
          }
          case PAUSE -> {
            next.setState(ScrubOrderProto.State.PAUSED);
            yield state == ScrubState.RUNNING;
          }
          case RESUME -> {
            next.setState(ScrubOrderProto.State.RUNNING);
            yield state == ScrubState.PAUSED
                || (state == ScrubState.RUNNING
                    && (command.hasBytesPerSecond() || command.hasHours()));
          }
          case STOP -> {
            next.setState(ScrubOrderProto.State.STOPPED);
            yield state.isUnderWay();
          }
        };
    return changes ? Optional.of(next.build()) : Optional.empty();
  }
}
