package org.hdfsdirect.common.backport;

import java.util.SplittableRandom;

/** For the injector, when these tests run on Java 8. It draws the same bytes as the JDK's. */
public final class SplittableRandomBackport {
  private SplittableRandomBackport() {}

  public static void nextBytes(SplittableRandom random, byte[] bytes) {
    long word = 0;
    for (int at = 0; at < bytes.length; at++) {
      word = at % Long.BYTES == 0 ? random.nextLong() : word >>> Byte.SIZE;
      bytes[at] = (byte) word;
    }
  }
}
