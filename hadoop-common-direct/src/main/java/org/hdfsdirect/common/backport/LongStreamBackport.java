package org.hdfsdirect.common.backport;

import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;

/** Of {@link LongStream}. */
public final class LongStreamBackport {
  private LongStreamBackport() {}

  public static LongStream iterate(long first, LongPredicate goesOn, LongUnaryOperator next) {
    return StreamBackport.<Long>iterate(first, goesOn::test, next::applyAsLong)
        .mapToLong(Long::longValue);
  }
}
