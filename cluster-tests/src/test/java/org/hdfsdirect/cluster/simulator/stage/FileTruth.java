package org.hdfsdirect.cluster.simulator.stage;

import com.google.common.primitives.Bytes;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;

/** What a file should hold, in one play. */
final class FileTruth {
  private byte[] written = new byte[0];
  private int acknowledged;

  /** Acknowledged bytes that a lease recovery dropped, and that a later append has covered. */
  private final BitSet dropped = new BitSet();

  /** No byte before this offset has ever been taken back. */
  private int lasting = Integer.MAX_VALUE;

  /** With the bytes of a write that failed, which may or may not have arrived. */
  byte[] written() {
    return written;
  }

  int acknowledged() {
    return acknowledged;
  }

  BitSet dropped() {
    return dropped;
  }

  /** Returns the bytes to write at the end of a file that the cluster says is this long. */
  byte[] extend(int end, int length, long seed) {
    if (end < acknowledged) {
      dropped.set(end, acknowledged);
      acknowledged = end;
    }
    if (end < written.length) {
      lasting = Math.min(lasting, end);
    }
    byte[] more = new byte[length];
    new Random(seed).nextBytes(more);
    written = Bytes.concat(Arrays.copyOf(written, end), more);
    return more;
  }

  int lasting() {
    return Math.min(lasting, written.length);
  }

  /** Returns what takes the truth back to this moment, as a NameNode's old image does. */
  Runnable save() {
    byte[] writtenThen = written;
    int acknowledgedThen = acknowledged;
    BitSet droppedThen = (BitSet) dropped.clone();
    return () -> {
      if (!Arrays.equals(written, writtenThen)) {
        lasting = Math.min(lasting, writtenThen.length);
      }
      written = writtenThen;
      acknowledged = acknowledgedThen;
      dropped.clear();
      dropped.or(droppedThen);
    };
  }

  void acknowledge() {
    acknowledged = written.length;
  }

  /** A truncate has ended. */
  void truncate(int length) {
    lasting = Math.min(lasting, length);
    written = Arrays.copyOf(written, length);
  }

  /** A truncate has begun. What lies beyond is no longer owed, but may still be read. */
  void release(int length) {
    acknowledged = Math.min(acknowledged, length);
    dropped.clear(length, Integer.MAX_VALUE);
  }

  /** The offsets at which these bytes, read from this offset on, are wrong. */
  BitSet wrongIn(byte[] bytes, int offset, int length) {
    BitSet wrong = new BitSet();
    for (int index = 0; index < length; index++) {
      if (offset + index >= written.length || bytes[index] != written[offset + index]) {
        wrong.set(offset + index);
      }
    }
    return wrong;
  }
}
