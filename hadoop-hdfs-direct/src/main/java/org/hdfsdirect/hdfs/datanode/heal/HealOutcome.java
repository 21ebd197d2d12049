package org.hdfsdirect.hdfs.datanode.heal;

/** How a write of sectors ended. */
public enum HealOutcome {
  HEALED,
  /** The replica was appended to, truncated, moved or deleted first. */
  OVERTAKEN,
  /** Some fixes lie past a gap in the file, or in a page of which the rest is unreadable. */
  HELD_BACK,
  NOT_KEPT_BY_DISK
}
