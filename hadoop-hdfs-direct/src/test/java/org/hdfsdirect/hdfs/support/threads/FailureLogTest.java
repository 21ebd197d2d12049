package org.hdfsdirect.hdfs.support.threads;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class FailureLogTest {
  @Test
  void aFailureThatRepeatsCostsOneLineInFiveMinutes() {
    List<String> lines = new ArrayList<>();
    AtomicLong nanos = new AtomicLong();
    FailureLog log = new FailureLog(lines::add, nanos::get);

    for (int second = 0; second < 600; second++) {
      nanos.set(Duration.ofSeconds(second).toNanos());
      log.failed("Cannot call", new IOException("refused\n\tat the.Server.trace"));
    }

    assertThat(lines)
        .containsExactly(
            "Cannot call: java.io.IOException: refused",
            "Cannot call: java.io.IOException: refused (299 more failures since the last such line)");
  }
}
