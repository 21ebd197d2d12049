package org.hdfsdirect.hdfs.status;

/** From best to worst. */
public enum Health {
  HEALTHY,
  ATTENTION,
  DATA_LOST
}
