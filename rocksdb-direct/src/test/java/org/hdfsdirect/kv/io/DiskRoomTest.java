package org.hdfsdirect.kv.io;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class DiskRoomTest {
  private final AtomicLong freeBytes = new AtomicLong(20 << 20);
  private final AtomicLong nanos = new AtomicLong();
  private final DiskRoom room = new DiskRoom(freeBytes::get, nanos::get);

  @Test
  void aDiskIsFullFromAFailureUntilItHasMoreRoomOrARetryIsDue() {
    room.noteFailure("Input/output error");
    assertThat(room.isFull()).isFalse();
    room.noteFailure("000012.sst: No space left on device");
    assertThat(room.isFull()).isTrue();
    freeBytes.addAndGet(DiskRoom.LEAST_BYTES);
    assertThat(room.isFull()).isFalse();

    room.noteFailure("Disk quota exceeded");
    nanos.addAndGet(DiskRoom.RETRY_INTERVAL.toNanos());
    freeBytes.set(DiskRoom.LEAST_BYTES - 1);
    assertThat(room.isFull()).isTrue();
    freeBytes.set(DiskRoom.LEAST_BYTES);
    assertThat(room.isFull()).isFalse();
  }
}
