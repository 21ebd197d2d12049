package org.hdfsdirect.hdfs.support.metrics;

import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.MetricsRegistry;
import org.apache.hadoop.metrics2.lib.MutableCounterLong;

/** A NameNode's counters, in JMX and at /prom. docs/metrics.md explains each. */
public final class NameNodeRepairMetrics implements MetricsSource {
  public static final String NAME = "DirectNameNode";

  private final MetricsRegistry registry = new MetricsRegistry(NAME).setContext("dfs");
  private final MutableCounterLong lookups =
      registry.newCounter("Lookups", "Peer lookups answered", 0L);
  private final MutableCounterLong refused =
      registry.newCounter("LookupsRefused", "Peer lookups over the limit", 0L);
  private final MutableCounterLong cleared =
      registry.newCounter("MarksCleared", "Corrupt replicas that came back", 0L);
  private final MutableCounterLong released =
      registry.newCounter("MendsAbandoned", "Corrupt replicas left to re-replication", 0L);
  private final MutableCounterLong kept =
      registry.newCounter("DeletionsHeldBack", "Times a corrupt replica was kept as a donor", 0L);
  private final MutableCounterLong surplusHeldBack =
      registry.newCounter(
          "SurplusHeldBack", "Times a block kept its surplus because of a suspect", 0L);

  public void lookedUp() {
    lookups.incr();
  }

  public void lookupRefused() {
    refused.incr();
  }

  public void markCleared() {
    cleared.incr();
  }

  public void mendAbandoned() {
    released.incr();
  }

  public void surplusHeldBack() {
    surplusHeldBack.incr();
  }

  public void deletionHeldBack() {
    kept.incr();
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    registry.snapshot(collector.addRecord(NAME), all);
  }
}
