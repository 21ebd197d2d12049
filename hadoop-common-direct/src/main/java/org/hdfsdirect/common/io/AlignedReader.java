package org.hdfsdirect.common.io;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Turns reads of any range into the page-aligned ones that direct I/O demands. */
public final class AlignedReader {
  private static final int PAGE_BYTES = 4096;

  private final ByteBuffer pages;
  private final boolean readAhead;
  private final Source source;
  private long start;
  private boolean reachesEnd;

  /**
   * {@code scratch} is direct memory of two pages or more, of which up to one is lost to alignment.
   */
  public AlignedReader(ByteBuffer scratch, boolean readAhead, Source source) {
    this.pages = DirectIo.alignedSlice(scratch.clear(), PAGE_BYTES).limit(0);
    this.readAhead = readAhead;
    this.source = source;
  }

  /** Fills the buffer, or stops at the end of the file. */
  public void read(ByteBuffer into, long position) throws IOException {
    long next = position;
    while (into.hasRemaining()) {
      if (next < start || (next >= start + pages.limit() && !reachesEnd)) {
        moveTo(next, into.remaining());
      }
      int length = (int) Math.min(into.remaining(), start + pages.limit() - next);
      if (length <= 0) {
        return;
      }
      into.put(pages.slice((int) (next - start), length));
      next += length;
    }
  }

  private void moveTo(long position, int wantedBytes) throws IOException {
    start = position - position % PAGE_BYTES;
    long wantedPages = (position - start + wantedBytes + PAGE_BYTES - 1) / PAGE_BYTES;
    int neededBytes = (int) Math.min(pages.capacity(), wantedPages * PAGE_BYTES);
    try {
      load(readAhead ? pages.capacity() : neededBytes);
    } catch (IOException failure) {
      if (!readAhead) {
        throw failure;
      }
      // The unreadable page may lie beyond what was asked for.
      load(neededBytes);
    }
  }

  private void load(int lengthBytes) throws IOException {
    ByteBuffer target = pages.duplicate().limit(lengthBytes);
    pages.limit(0);
    reachesEnd = false;
    // Through the page cache, a read stops short of an unreadable page, and only the next fails.
    int filled;
    do {
      filled = target.position();
      source.readOnce(target, start + filled);
    } while (target.hasRemaining()
        && target.position() > filled
        && target.position() % PAGE_BYTES == 0);
    reachesEnd = target.hasRemaining();
    pages.limit(target.position());
  }

  /** One positional read. */
  public interface Source {
    void readOnce(ByteBuffer into, long position) throws IOException;
  }
}
