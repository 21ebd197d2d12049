package org.hdfsdirect.common.backport;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Of {@link Objects}. */
public final class ObjectsBackport {
  private ObjectsBackport() {}

  public static Object requireNonNullElse(@Nullable Object value, Object otherwise) {
    return value != null ? value : Objects.requireNonNull(otherwise);
  }

  public static long checkIndex(long index, long length) {
    if (index < 0 || index >= length) {
      throw new IndexOutOfBoundsException("Index " + index + " out of bounds for length " + length);
    }
    return index;
  }
}
