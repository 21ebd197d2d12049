package org.hdfsdirect.hdfs.support.settings;

/** Whether a daemon acts on the damage that it finds. */
public enum RepairMode {
  HEAL,
  /** Readers, disks and recovery behave as on stock. What healing would do is only recorded. */
  OBSERVE
}
