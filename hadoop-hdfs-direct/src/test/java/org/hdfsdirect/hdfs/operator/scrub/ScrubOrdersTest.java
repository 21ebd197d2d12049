package org.hdfsdirect.hdfs.operator.scrub;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.junit.jupiter.api.Test;

class ScrubOrdersTest {
  private static final long NOW = Instant.parse("2030-01-01T00:00:00Z").toEpochMilli();
  private static final long NEXT_YEAR = NOW + Duration.ofDays(365).toMillis();
  private static final ScrubOrderProto FROM_A_CLOCK_THAT_WAS_AHEAD =
      ScrubOrderProto.newBuilder()
          .setStartedMillis(NEXT_YEAR)
          .setChangedMillis(NEXT_YEAR)
          .setState(ScrubOrderProto.State.RUNNING)
          .build();

  @Test
  void aScrubBeginsNowAndStillOutranksOneDatedAhead() throws IOException {
    ScrubOrderProto next =
        ScrubOrders.after(
                ScrubCommandProto.newBuilder().setAction(ScrubCommandProto.Action.START).build(),
                FROM_A_CLOCK_THAT_WAS_AHEAD,
                ScrubState.FINISHED,
                NOW)
            .orElseThrow();

    assertThat(next.getStartedMillis()).isEqualTo(NOW);
    assertThat(ScrubOrders.later(FROM_A_CLOCK_THAT_WAS_AHEAD, next)).isSameAs(next);
  }

  @Test
  void theScheduleDoesNotWaitForADateFromAClockThatWasAhead() {
    Duration month = Duration.ofDays(30);

    assertThat(ScrubOrders.isNextDue(FROM_A_CLOCK_THAT_WAS_AHEAD, month, NOW)).isTrue();
    assertThat(ScrubOrders.isNextDue(FROM_A_CLOCK_THAT_WAS_AHEAD, month, NEXT_YEAR - 60_000))
        .isFalse();
    assertThat(
            ScrubOrders.isNextDue(FROM_A_CLOCK_THAT_WAS_AHEAD, month, NEXT_YEAR + month.toMillis()))
        .isTrue();
    assertThat(ScrubOrders.isNextDue(FROM_A_CLOCK_THAT_WAS_AHEAD, Duration.ZERO, NOW)).isFalse();
  }
}
