package org.hdfsdirect.common.backport;

import java.nio.Buffer;
import java.nio.ByteBuffer;

/** Of {@link ByteBuffer}, which on Java 8 inherits its first methods with another return type. */
public final class ByteBufferBackport {
  private ByteBufferBackport() {}

  public static ByteBuffer clear(ByteBuffer buffer) {
    ((Buffer) buffer).clear();
    return buffer;
  }

  public static ByteBuffer flip(ByteBuffer buffer) {
    ((Buffer) buffer).flip();
    return buffer;
  }

  public static ByteBuffer rewind(ByteBuffer buffer) {
    ((Buffer) buffer).rewind();
    return buffer;
  }

  public static ByteBuffer limit(ByteBuffer buffer, int limit) {
    ((Buffer) buffer).limit(limit);
    return buffer;
  }

  public static ByteBuffer position(ByteBuffer buffer, int position) {
    ((Buffer) buffer).position(position);
    return buffer;
  }

  public static ByteBuffer slice(ByteBuffer buffer, int index, int length) {
    return view(buffer, index, length).slice();
  }

  public static ByteBuffer get(ByteBuffer buffer, int index, byte[] into) {
    return get(buffer, index, into, 0, into.length);
  }

  public static ByteBuffer get(ByteBuffer buffer, int index, byte[] into, int offset, int length) {
    view(buffer, index, length).get(into, offset, length);
    return buffer;
  }

  public static ByteBuffer put(ByteBuffer buffer, int index, byte[] from) {
    return put(buffer, index, from, 0, from.length);
  }

  public static ByteBuffer put(ByteBuffer buffer, int index, byte[] from, int offset, int length) {
    view(buffer, index, length).put(from, offset, length);
    return buffer;
  }

  private static ByteBuffer view(ByteBuffer buffer, int index, int length) {
    if (index < 0 || length < 0 || length > buffer.limit() - index) {
      throw new IndexOutOfBoundsException(length + " bytes at " + index + " in " + buffer);
    }
    return position(limit(buffer.duplicate(), index + length), index);
  }
}
