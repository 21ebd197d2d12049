package org.hdfsdirect.common.backport;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** Of {@link InputStream}. */
public final class InputStreamBackport {
  private static final int STEP_BYTES = 8192;

  private InputStreamBackport() {}

  public static byte[] readAllBytes(InputStream in) throws IOException {
    return readNBytes(in, Integer.MAX_VALUE);
  }

  public static byte[] readNBytes(InputStream in, int maxBytes) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    copy(in, bytes, maxBytes);
    return bytes.toByteArray();
  }

  public static int readNBytes(InputStream in, byte[] into, int offset, int length)
      throws IOException {
    int done = 0;
    while (done < length) {
      int count = in.read(into, offset + done, length - done);
      if (count < 0) {
        break;
      }
      done += count;
    }
    return done;
  }

  public static long transferTo(InputStream in, OutputStream out) throws IOException {
    return copy(in, out, Long.MAX_VALUE);
  }

  private static long copy(InputStream in, OutputStream out, long maxBytes) throws IOException {
    byte[] step = new byte[STEP_BYTES];
    long done = 0;
    while (done < maxBytes) {
      int count = in.read(step, 0, (int) Math.min(step.length, maxBytes - done));
      if (count < 0) {
        break;
      }
      out.write(step, 0, count);
      done += count;
    }
    return done;
  }
}
