package org.hdfsdirect.cluster;

import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UnsupportedEncodingException;

/** Java 8's PrintStream takes its encoding only by name. */
public final class Utf8 {
  private Utf8() {}

  public static PrintStream printingTo(OutputStream out) {
    try {
      return new PrintStream(out, true, "UTF-8");
    } catch (UnsupportedEncodingException impossible) {
      throw new AssertionError(impossible);
    }
  }
}
