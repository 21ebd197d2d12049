package org.hdfsdirect.common.backport;

import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Set;

/** Of {@link Set}. */
public final class SetBackport {
  private SetBackport() {}

  public static Set<Object> of(Object[] elements) {
    Set<Object> set = copyOf(Arrays.asList(elements));
    if (set.size() < elements.length) {
      throw new IllegalArgumentException("duplicate element");
    }
    return set;
  }

  public static Set<Object> copyOf(Collection<?> elements) {
    return Collections.unmodifiableSet(new LinkedHashSet<>(ListBackport.copyOf(elements)));
  }
}
