package org.hdfsdirect.hdfs.support.memory;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Direct buffers, of a stock packet's size and of a large one's. Nobody waits for one: past the cap
 * a lease holds a smaller buffer, in the end on the heap, so that a crowd of readers slows down
 * instead of failing. A stream keeps its buffer while its client idles, so large ones get only half
 * the cap.
 */
public final class BufferPool {
  /** For a packet's checksums and headers, or for aligning its data to a page. */
  private static final int SPARE_BYTES = 8 * 1024;

  private static final int SMALL_DATA_BYTES = 64 * 1024;
  private static final int FALLBACK_BYTES = 17 * 1024;
  private static final Duration IDLE_KEPT = Duration.ofSeconds(5);

  private final DirectMemory jvm = new DirectMemory();
  private final Size small = new Size(SMALL_DATA_BYTES);
  private final Size large;
  private volatile long maxBytes;

  public BufferPool(int largeDataBytes, long maxBytes) {
    large = new Size(largeDataBytes);
    this.maxBytes = maxBytes;
  }

  public Lease lease() {
    return lease(Long.MAX_VALUE);
  }

  /** The buffer may hold less than is wanted. */
  public Lease lease(long wantedDataBytes) {
    boolean wantsLarge = wantedDataBytes > SMALL_DATA_BYTES;
    Lease lease = (wantsLarge ? large : small).take();
    lease = lease != null ? lease : (wantsLarge ? small : large).take();
    return lease != null ? lease : new Lease(ByteBuffer.allocate(FALLBACK_BYTES), null);
  }

  public long allocatedBytes() {
    return small.allocatedBytes.get() + large.allocatedBytes.get();
  }

  /** Gives back to the JVM what has not been used of late. */
  public void shrink() throws IOException {
    small.shrink();
    large.shrink();
  }

  private synchronized @Nullable Lease allocate(Size size) {
    if (allocatedBytes() + size.bytes <= maxBytes
        && (size.equals(small) || large.allocatedBytes.get() < maxBytes / 2)
        && jvm.leavesThreeQuartersAfter(size.bytes)) {
      try {
        ByteBuffer buffer = ByteBuffer.allocateDirect(size.bytes);
        size.allocatedBytes.addAndGet(size.bytes);
        return new Lease(buffer, size);
      } catch (OutOfMemoryError jvmLimitIsLower) {
        maxBytes = 0;
      }
    }
    return null;
  }

  private record IdleBuffer(ByteBuffer buffer, long sinceNanos) {}

  /** The buffers of one size. */
  private final class Size {
    /** Most recently used first, since that one is still in the processor's cache. */
    private final Deque<IdleBuffer> free = new ConcurrentLinkedDeque<>();

    private final AtomicLong allocatedBytes = new AtomicLong();
    private final int bytes;

    Size(int dataBytes) {
      bytes = dataBytes + SPARE_BYTES;
    }

    @Nullable Lease take() {
      IdleBuffer idle = free.pollFirst();
      return idle == null ? allocate(this) : new Lease(idle.buffer().clear(), this);
    }

    void shrink() throws IOException {
      for (IdleBuffer oldest = free.pollLast(); oldest != null; oldest = free.pollLast()) {
        if (System.nanoTime() - oldest.sinceNanos() < IDLE_KEPT.toNanos()) {
          free.addLast(oldest);
          return;
        }
        allocatedBytes.addAndGet(-bytes);
        DirectMemory.free(oldest.buffer());
      }
    }
  }

  /** One thread's use of a buffer. Closing it twice is harmless. */
  public static final class Lease implements AutoCloseable {
    private final ByteBuffer buffer;
    private @Nullable Size home;

    private Lease(ByteBuffer buffer, @Nullable Size home) {
      this.buffer = buffer;
      this.home = home;
    }

    public ByteBuffer buffer() {
      return buffer;
    }

    @Override
    public void close() {
      if (home != null) {
        home.free.addFirst(new IdleBuffer(buffer, System.nanoTime()));
      }
      home = null;
    }
  }
}
