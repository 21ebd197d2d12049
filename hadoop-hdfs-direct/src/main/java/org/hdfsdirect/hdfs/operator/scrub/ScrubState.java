package org.hdfsdirect.hdfs.operator.scrub;

/** Where the cluster's own scrub stands. */
public enum ScrubState {
  NONE,
  RUNNING,
  PAUSED,
  STOPPED,
  /** All that can be reached is done. A DataNode that comes back still does its share. */
  FINISHED;

  public boolean isUnderWay() {
    return this == RUNNING || this == PAUSED;
  }
}
