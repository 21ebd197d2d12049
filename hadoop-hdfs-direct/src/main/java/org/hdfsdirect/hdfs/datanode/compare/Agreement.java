package org.hdfsdirect.hdfs.datanode.compare;

/** How a replica stands to its block's other copies. From best to worst. */
public enum Agreement {
  /** It is being written, has no checksums, or is checked by another member of its group. */
  NOT_DUE,
  AGREES,
  /** Some copy could not be had, or was damaged. The others agree. */
  UNCOMPARED,
  /** Copies differ, and one that might tell which is right could not be had. */
  UNDECIDED,
  /** Another block of its group is wrong, and has been asked to correct itself. */
  AWAITS_PEER,
  /** Copies differ, and nothing tells which is right. */
  DISAGREES;

  public boolean isDisagreement() {
    return compareTo(UNDECIDED) >= 0;
  }

  boolean lacksACopy() {
    return this == UNCOMPARED || this == UNDECIDED;
  }

  /** For copies that differ, with no verdict. */
  static Agreement ofDispute(boolean allHeard) {
    return allHeard ? DISAGREES : UNDECIDED;
  }
}
