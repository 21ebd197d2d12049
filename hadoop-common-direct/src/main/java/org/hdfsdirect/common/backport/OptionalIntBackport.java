package org.hdfsdirect.common.backport;

import java.util.OptionalInt;

/** Of {@link OptionalInt}. */
public final class OptionalIntBackport {
  private OptionalIntBackport() {}

  public static boolean isEmpty(OptionalInt optional) {
    return !optional.isPresent();
  }
}
