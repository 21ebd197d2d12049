package org.hdfsdirect.hdfs.datanode.compare;

/** How a replica stands to its block's other copies. */
public enum Agreement {
  /** It is being written, has no checksums, or is checked by another member of its group. */
  NOT_DUE,
  AGREES,
  /** Some copy could not be had, or was damaged. The others agree. */
  UNCOMPARED,
  /** Copies pass their checksums, and differ. */
  DISAGREES;

  /** The sum of this comparison and a later one. A copy that has gone silent may be the odd one. */
  public Agreement followedBy(Agreement later) {
    return this == DISAGREES && later == UNCOMPARED ? this : later;
  }
}
