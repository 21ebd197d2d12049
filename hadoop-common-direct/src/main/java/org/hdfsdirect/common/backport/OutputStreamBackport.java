package org.hdfsdirect.common.backport;

import java.io.OutputStream;

/** Of {@link OutputStream}. */
public final class OutputStreamBackport {
  private OutputStreamBackport() {}

  public static OutputStream nullOutputStream() {
    return new OutputStream() {
      @Override
      public void write(int oneByte) {}

      @Override
      public void write(byte[] bytes, int offset, int length) {}
    };
  }
}
