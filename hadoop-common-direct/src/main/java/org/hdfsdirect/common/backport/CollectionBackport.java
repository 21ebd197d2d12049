package org.hdfsdirect.common.backport;

import java.util.Collection;
import java.util.function.IntFunction;

/** Of {@link Collection}. */
public final class CollectionBackport {
  private CollectionBackport() {}

  public static Object[] toArray(Collection<?> elements, IntFunction<Object[]> newArray) {
    return elements.toArray(newArray.apply(0));
  }
}
