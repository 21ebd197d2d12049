package org.hdfsdirect.hdfs.datanode.compare;

/** Why a replica is compared, which decides how much that may cost. */
enum Purpose {
  /** Digests and signatures, and bytes only from a replica whose digest differs. */
  SCRUB,
  /** It was healed, where stock would have dropped it with whatever else was wrong with it. */
  HEALED,
  /** Stock has discarded it, and it needs a witness to come back. */
  RETURNING,
  /** The operator wants to see each version. */
  INSPECTION
}
