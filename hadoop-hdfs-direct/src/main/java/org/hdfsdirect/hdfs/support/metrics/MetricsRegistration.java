package org.hdfsdirect.hdfs.support.metrics;

import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsException;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.metrics2.lib.Interns;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Hadoop's metrics system, where a clash of names must not stop a daemon. */
public final class MetricsRegistration {
  private static final Logger LOG = LoggerFactory.getLogger(MetricsRegistration.class);

  private MetricsRegistration() {}

  public static void register(String name, MetricsSource source) {
    try {
      DefaultMetricsSystem.instance().register(name, "Repair of damaged blocks", source);
    } catch (MetricsException clash) {
      LOG.warn("The metrics {} are not published", name, clash);
    }
  }

  /** Hadoop writes a tag into its Prometheus page unescaped. */
  public static MetricsRecordBuilder recordOfVolume(
      MetricsCollector collector, String name, String path) {
    return collector
        .addRecord(name)
        .setContext("dfs")
        .tag(Interns.info("volume", "Its directory"), path.replaceAll("[\"\\\\\\p{Cntrl}]", "_"));
  }

  public static void unregister(String name) {
    DefaultMetricsSystem.instance().unregisterSource(name);
  }
}
