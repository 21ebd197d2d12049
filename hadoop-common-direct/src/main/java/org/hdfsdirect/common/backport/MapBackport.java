package org.hdfsdirect.common.backport;

import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/** Of {@link Map}. */
public final class MapBackport {
  private MapBackport() {}

  public static Map<Object, Object> of(Object[] keysAndValues) {
    Map<Object, Object> map = new LinkedHashMap<>();
    for (int index = 0; index < keysAndValues.length; index += 2) {
      if (map.put(keysAndValues[index], keysAndValues[index + 1]) != null) {
        throw new IllegalArgumentException("duplicate key: " + keysAndValues[index]);
      }
    }
    return copyOf(map);
  }

  public static Map<Object, Object> copyOf(Map<?, ?> map) {
    Map<Object, Object> copy = new LinkedHashMap<>();
    map.forEach(
        (key, value) -> copy.put(Objects.requireNonNull(key), Objects.requireNonNull(value)));
    return Collections.unmodifiableMap(copy);
  }

  public static Map.Entry<Object, Object> entry(Object key, Object value) {
    return new AbstractMap.SimpleImmutableEntry<>(
        Objects.requireNonNull(key), Objects.requireNonNull(value));
  }
}
