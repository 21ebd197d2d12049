package org.hdfsdirect.hdfs.datanode.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class SafeModeHoldTest {
  private final AtomicLong nanos = new AtomicLong();
  private final SafeModeHold hold = new SafeModeHold(nanos::get);

  @Test
  void withoutAnAnswerReportsFollowTheBlockReport() {
    assertThat(hold.letsReportsPass(true)).isFalse();
    pass(4);
    assertThat(hold.letsReportsPass(false)).isFalse();
    assertThat(hold.letsReportsPass(true)).isTrue();
  }

  @Test
  void safeModeHoldsReportsOnlyForAsLongAsItIsConfirmed() {
    hold.heard(true);
    pass(29);
    assertThat(hold.letsReportsPass(true)).isFalse();
    pass(2);
    assertThat(hold.letsReportsPass(true)).isTrue();
  }

  @Test
  void theEndOfSafeModeLetsReportsPassAtOnce() {
    hold.heard(true);
    hold.heard(false);
    assertThat(hold.letsReportsPass(false)).isTrue();
  }

  private void pass(long seconds) {
    nanos.addAndGet(Duration.ofSeconds(seconds).toNanos());
  }
}
