package org.hdfsdirect.common.backport;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;

/** Of {@link List}. */
public final class ListBackport {
  private ListBackport() {}

  public static List<Object> of() {
    return Collections.emptyList();
  }

  public static List<Object> of(Object[] elements) {
    return copyOf(Arrays.asList(elements));
  }

  public static List<Object> copyOf(Collection<?> elements) {
    List<Object> copy = new ArrayList<>(elements);
    copy.forEach(Objects::requireNonNull);
    return copy.isEmpty() ? Collections.emptyList() : Collections.unmodifiableList(copy);
  }
}
