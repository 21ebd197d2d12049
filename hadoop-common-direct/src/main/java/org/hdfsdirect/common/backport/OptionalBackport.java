package org.hdfsdirect.common.backport;

import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Of {@link Optional}. */
public final class OptionalBackport {
  private OptionalBackport() {}

  public static boolean isEmpty(Optional<?> optional) {
    return !optional.isPresent();
  }

  public static Object orElseThrow(Optional<?> optional) {
    return optional.get();
  }

  public static Optional<?> or(Optional<?> optional, Supplier<Optional<?>> other) {
    return optional.isPresent() ? optional : Objects.requireNonNull(other.get());
  }

  public static Stream<?> stream(Optional<?> optional) {
    return StreamBackport.ofNullable(optional.orElse(null));
  }

  public static <T> void ifPresentOrElse(
      Optional<T> optional, Consumer<? super T> action, Runnable otherwise) {
    if (optional.isPresent()) {
      action.accept(optional.get());
    } else {
      otherwise.run();
    }
  }
}
