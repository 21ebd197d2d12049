package org.hdfsdirect.common.backport;

import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Of {@link Stream}. Those that stop at a condition work their elements out at once. */
public final class StreamBackport {
  private StreamBackport() {}

  public static List<Object> toList(Stream<?> stream) {
    return Collections.unmodifiableList(Arrays.asList(stream.toArray()));
  }

  public static Stream<Object> ofNullable(@Nullable Object element) {
    return element == null ? Stream.empty() : Stream.of(element);
  }

  public static <T> Stream<T> takeWhile(Stream<T> stream, Predicate<? super T> condition) {
    Stream.Builder<T> taken = Stream.builder();
    for (Iterator<T> elements = stream.iterator(); elements.hasNext(); ) {
      T element = elements.next();
      if (!condition.test(element)) {
        break;
      }
      taken.add(element);
    }
    return taken.build();
  }

  public static <T> Stream<T> iterate(T first, Predicate<? super T> goesOn, UnaryOperator<T> next) {
    return takeWhile(Stream.iterate(first, next), goesOn);
  }
}
