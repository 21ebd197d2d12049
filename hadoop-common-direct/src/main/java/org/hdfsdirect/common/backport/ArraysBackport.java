package org.hdfsdirect.common.backport;

import java.nio.ByteBuffer;

/** Of {@link Arrays}. */
public final class ArraysBackport {
  private ArraysBackport() {}

  public static boolean equals(
      byte[] one, int oneFrom, int oneTo, byte[] other, int otherFrom, int otherTo) {
    return mismatch(one, oneFrom, oneTo, other, otherFrom, otherTo) < 0;
  }

  public static int mismatch(byte[] one, byte[] other) {
    return mismatch(one, 0, one.length, other, 0, other.length);
  }

  public static int mismatch(
      byte[] one, int oneFrom, int oneTo, byte[] other, int otherFrom, int otherTo) {
    ByteBuffer left = ByteBuffer.wrap(one, oneFrom, oneTo - oneFrom);
    ByteBuffer right = ByteBuffer.wrap(other, otherFrom, otherTo - otherFrom);
    // Newer JVMs compare buffers many bytes at a time.
    if (left.equals(right)) {
      return -1;
    }
    int shared = Math.min(left.remaining(), right.remaining());
    int same = 0;
    while (same < shared && one[oneFrom + same] == other[otherFrom + same]) {
      same++;
    }
    return same;
  }
}
