package org.hdfsdirect.hdfs.datanode.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.thirdparty.com.google.common.base.Ticker;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;

class WarningLimitTest {
  private long nowNanos;
  private final WarningLimit limit =
      new WarningLimit(
          2,
          new Ticker() {
            @Override
            public long read() {
              return nowNanos;
            }
          });

  @Test
  void ignoredWarningsDoNotProlongTheMinute() {
    assertThat(IntStream.range(0, 120).filter(second -> admitsAt(second, 1)))
        .containsExactly(0, 1, 60, 61);
  }

  @Test
  void eachReplicaHasAnAllowanceOfItsOwn() {
    assertThat(IntStream.of(1, 1, 1, 2).mapToObj(blockId -> admitsAt(0, blockId)))
        .containsExactly(true, true, false, true);
  }

  private boolean admitsAt(int second, long blockId) {
    nowNanos = Duration.ofSeconds(second).toNanos();
    return limit.admits(ReplicaId.of("pool", new Block(blockId, 512, 1001)));
  }
}
