package org.hdfsdirect.common.backport;

import java.util.OptionalLong;
import java.util.stream.LongStream;

/** Of {@link OptionalLong}. */
public final class OptionalLongBackport {
  private OptionalLongBackport() {}

  public static boolean isEmpty(OptionalLong optional) {
    return !optional.isPresent();
  }

  public static LongStream stream(OptionalLong optional) {
    return optional.isPresent() ? LongStream.of(optional.getAsLong()) : LongStream.empty();
  }
}
