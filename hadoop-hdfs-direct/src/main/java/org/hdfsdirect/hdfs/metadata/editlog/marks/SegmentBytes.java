package org.hdfsdirect.hdfs.metadata.editlog.marks;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.BitSet;
import java.util.zip.Checksum;
import org.hdfsdirect.common.io.PositionalSource;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;

/**
 * Random access to one copy of a segment through a window of fixed size. Bytes past the end read as
 * padding, and a page that the disk cannot read as zeros, so both are mended like any other damage.
 */
public final class SegmentBytes {
  public static final byte PADDING = (byte) 0xFF;
  public static final int PAGE_BYTES = 4096;
  public static final int WINDOW_BYTES = 16 * PAGE_BYTES;

  private final PositionalSource source;
  private final long sizeBytes;
  private final byte[] window = new byte[WINDOW_BYTES];
  private final ByteBuffer numbers = ByteBuffer.wrap(window);
  private final BitSet unreadablePages = new BitSet();
  private long windowOffset = -WINDOW_BYTES;

  public SegmentBytes(PositionalSource source, long sizeBytes) {
    this.source = source;
    this.sizeBytes = sizeBytes;
  }

  public static SegmentBytes of(FileChannel channel) throws IOException {
    return new SegmentBytes(channel::read, channel.size());
  }

  public static SegmentBytes of(MediumFile file, ReadPace pace) throws IOException {
    PositionalSource paced =
        (into, offset) -> {
          pace.spend(into.remaining());
          return file.readOrFail(into, offset);
        };
    return new SegmentBytes(paced, file.lengthBytes());
  }

  /** These bytes up to the cut, and another copy's from there on. */
  public SegmentBytes until(long cutOffset, SegmentBytes rest) {
    PositionalSource joined =
        (into, offset) -> {
          boolean before = offset < cutOffset;
          int count = (int) Math.min(into.remaining(), before ? cutOffset - offset : WINDOW_BYTES);
          into.put((before ? this : rest).copy(offset, count));
          return count;
        };
    return new SegmentBytes(joined, rest.sizeBytes);
  }

  public long sizeBytes() {
    return sizeBytes;
  }

  public boolean isUnreadable(long offset) throws IOException {
    return unreadablePages.get(slideTo(offset, 1) / PAGE_BYTES);
  }

  public byte byteAt(long offset) throws IOException {
    return window[slideTo(offset, 1)];
  }

  public int intAt(long offset) throws IOException {
    return numbers.getInt(slideTo(offset, Integer.BYTES));
  }

  public long longAt(long offset) throws IOException {
    return numbers.getLong(slideTo(offset, Long.BYTES));
  }

  public void update(Checksum checksum, long offset, long lengthBytes) throws IOException {
    for (long done = 0; done < lengthBytes; ) {
      int index = slideTo(offset + done, 1);
      int count = (int) Math.min(lengthBytes - done, WINDOW_BYTES - index);
      checksum.update(window, index, count);
      done += count;
    }
  }

  /** The caller has verified or bounded the length. */
  public byte[] copy(long offset, int lengthBytes) throws IOException {
    byte[] copy = new byte[lengthBytes];
    for (int done = 0; done < lengthBytes; ) {
      int index = slideTo(offset + done, 1);
      int count = Math.min(lengthBytes - done, WINDOW_BYTES - index);
      System.arraycopy(window, index, copy, done, count);
      done += count;
    }
    return copy;
  }

  /** The offset of the first byte from here on that is not padding, or the size if none is. */
  public long skipPadding(long offset) throws IOException {
    long at = offset;
    while (at < sizeBytes && longAt(at) == PADDING) {
      at += Long.BYTES;
    }
    while (at < sizeBytes && byteAt(at) == PADDING) {
      at++;
    }
    return Math.min(at, sizeBytes);
  }

  private int slideTo(long offset, int lengthBytes) throws IOException {
    if (offset < windowOffset || offset + lengthBytes > windowOffset + WINDOW_BYTES) {
      windowOffset = offset - offset % PAGE_BYTES;
      unreadablePages.clear();
      if (!fill(0, WINDOW_BYTES)) {
        for (int index = 0; index < WINDOW_BYTES; index += PAGE_BYTES) {
          if (!fill(index, PAGE_BYTES)) {
            Arrays.fill(window, index, index + PAGE_BYTES, (byte) 0);
            unreadablePages.set(index / PAGE_BYTES);
          }
        }
      }
    }
    return (int) (offset - windowOffset);
  }

  private boolean fill(int index, int lengthBytes) throws ClosedChannelException {
    int storedBytes = (int) Math.max(0, Math.min(lengthBytes, sizeBytes - windowOffset - index));
    ByteBuffer into = ByteBuffer.wrap(window, index, storedBytes);
    try {
      for (int read = 0; read >= 0 && into.hasRemaining(); ) {
        read = source.read(into, windowOffset + into.position());
      }
    } catch (InterruptedIOException interrupted) {
      throw new ClosedByInterruptException();
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      return false;
    }
    Arrays.fill(window, into.position(), index + lengthBytes, PADDING);
    return true;
  }
}
