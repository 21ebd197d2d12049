package org.hdfsdirect.kv.data;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;

/** One replica's counters, from the start of its process. */
public final class Metrics {
  private final Map<Metric, LongAdder> counters = new EnumMap<>(Metric.class);

  public Metrics() {
    for (Metric metric : Metric.values()) {
      counters.put(metric, new LongAdder());
    }
  }

  public void increment(Metric metric) {
    add(metric, 1);
  }

  public void add(Metric metric, long amount) {
    requireNonNull(counters.get(metric)).add(amount);
  }

  public long get(Metric metric) {
    return requireNonNull(counters.get(metric)).sum();
  }
}
