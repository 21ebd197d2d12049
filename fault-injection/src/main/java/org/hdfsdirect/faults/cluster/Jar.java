package org.hdfsdirect.faults.cluster;

import java.util.Locale;

/** Which {@code hadoop-hdfs} jar a daemon runs. Nothing else on its class path differs. */
public enum Jar {
  STOCK,
  DIRECT;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
