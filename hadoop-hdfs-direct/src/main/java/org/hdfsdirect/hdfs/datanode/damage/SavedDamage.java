package org.hdfsdirect.hdfs.datanode.damage;

import java.util.List;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * What outlives the process of a suspect's record.
 *
 * @param sinceMillis when the damage that is not healed was first seen, by the wall clock
 * @param wornOutMillis when the replica last failed to stay healed, or zero
 */
record SavedDamage(ReplicaId replica, long sinceMillis, long wornOutMillis, List<ByteRange> lost) {
  /** Earlier releases take a time that lies ahead for the present. */
  static final long ALL_HEALED = Long.MAX_VALUE;
}
