package org.hdfsdirect.common.backport;

import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;

/** Of {@link ByteArrayOutputStream}. */
public final class ByteArrayOutputStreamBackport {
  private ByteArrayOutputStreamBackport() {}

  public static void writeBytes(ByteArrayOutputStream out, byte[] bytes) {
    out.write(bytes, 0, bytes.length);
  }

  public static String toString(ByteArrayOutputStream out, Charset charset) {
    return new String(out.toByteArray(), charset);
  }
}
