package org.hdfsdirect.hdfs.support.memory;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BufferPoolTest {
  private static final int STOCK_PACKET_BYTES = 64 << 10;
  private static final int LARGE_BYTES = 512 << 10;
  private static final long CAP_BYTES = 8 << 20;

  private final BufferPool pool = new BufferPool(LARGE_BYTES, CAP_BYTES);

  @Test
  void streamsThatIdleAtTheirStartLeaveLargeBuffersToOthers() {
    IntStream.range(0, 60).forEach(idle -> pool.lease(STOCK_PACKET_BYTES));

    assertThat(pool.lease(LARGE_BYTES).buffer().capacity()).isGreaterThan(LARGE_BYTES);
  }

  @Test
  void streamsThatIdleLaterLeaveDirectBuffersOfStocksSize() {
    IntStream.range(0, 60).forEach(idle -> pool.lease(LARGE_BYTES));

    ByteBuffer next = pool.lease(LARGE_BYTES).buffer();
    assertThat(next.isDirect()).isTrue();
    assertThat(next.capacity()).isBetween(STOCK_PACKET_BYTES, LARGE_BYTES);
  }

  @Test
  void pastTheCapLeasesAreOnTheHeapAndReturnedOnesAreUsedAgain() {
    List<BufferPool.Lease> leases = IntStream.range(0, 200).mapToObj(each -> pool.lease()).toList();
    assertThat(leases.get(199).buffer().isDirect()).isFalse();
    assertThat(pool.allocatedBytes()).isBetween(CAP_BYTES * 9 / 10, CAP_BYTES);

    leases.get(0).close();
    leases.get(0).close();

    assertThat(pool.lease(1).buffer()).isSameAs(leases.get(0).buffer());
    assertThat(pool.lease(1).buffer().isDirect()).isFalse();
  }
}
