package org.hdfsdirect.hdfs.support.memory;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Direct buffers of one size. Nobody waits for one: past the cap a lease holds a small heap buffer,
 * so that a crowd of readers slows down instead of failing.
 */
public final class BufferPool {
  /** For a packet's checksums and headers, or for aligning its data to a page. */
  private static final int SPARE_BYTES = 8 * 1024;

  private static final int FALLBACK_BYTES = 17 * 1024;

  private static final Duration IDLE_KEPT = Duration.ofSeconds(5);

  /** Most recently used first, since that one is still in the processor's cache. */
  private final Deque<IdleBuffer> free = new ConcurrentLinkedDeque<>();

  private final AtomicLong allocatedBytes = new AtomicLong();
  private final DirectMemory jvm = new DirectMemory();
  private final int directBytes;
  private volatile long maxBytes;

  public BufferPool(int dataBytes, long maxBytes) {
    directBytes = dataBytes + SPARE_BYTES;
    this.maxBytes = maxBytes;
  }

  public Lease lease() {
    IdleBuffer idle = free.pollFirst();
    return new Lease(idle == null ? allocate() : idle.buffer().clear());
  }

  public long allocatedBytes() {
    return allocatedBytes.get();
  }

  /** Gives back to the JVM what has not been used of late. */
  public void shrink() throws IOException {
    for (IdleBuffer oldest = free.pollLast(); oldest != null; oldest = free.pollLast()) {
      if (System.nanoTime() - oldest.sinceNanos() < IDLE_KEPT.toNanos()) {
        free.addLast(oldest);
        return;
      }
      allocatedBytes.addAndGet(-directBytes);
      DirectMemory.free(oldest.buffer());
    }
  }

  private synchronized ByteBuffer allocate() {
    if (allocatedBytes.get() + directBytes <= maxBytes
        && jvm.leavesThreeQuartersAfter(directBytes)) {
      try {
        ByteBuffer buffer = ByteBuffer.allocateDirect(directBytes);
        allocatedBytes.addAndGet(directBytes);
        return buffer;
      } catch (OutOfMemoryError jvmLimitIsLower) {
        maxBytes = 0;
      }
    }
    return ByteBuffer.allocate(FALLBACK_BYTES);
  }

  private record IdleBuffer(ByteBuffer buffer, long sinceNanos) {}

  /** One thread's use of a buffer. Closing it twice is harmless. */
  public final class Lease implements AutoCloseable {
    private final ByteBuffer buffer;
    private boolean returned;

    private Lease(ByteBuffer buffer) {
      this.buffer = buffer;
    }

    public ByteBuffer buffer() {
      return buffer;
    }

    @Override
    public void close() {
      if (!returned && buffer.isDirect()) {
        free.addFirst(new IdleBuffer(buffer, System.nanoTime()));
      }
      returned = true;
    }
  }
}
