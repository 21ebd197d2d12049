package org.hdfsdirect.hdfs.namenode;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.SuspectsProto;

/**
 * The replicas that showed damage and have not verified whole since, as their DataNodes last listed
 * them. A suspect is read and counts as live, but nothing of its block is deleted in its favour.
 * Needs no lock.
 */
final class SuspectReplicas {
  private final Predicate<String> stillChecksIn;
  private final Map<String, Listing> byNode = new ConcurrentHashMap<>();

  /**
   * @param stillChecksIn a DataNode that has gone back to stock would never take its list back
   */
  SuspectReplicas(Predicate<String> stillChecksIn) {
    this.stillChecksIn = stillChecksIn;
  }

  void replace(String uuid, SuspectsProto suspects) {
    long[] blockIds =
        suspects.getBlockIdsList().stream().mapToLong(Long::longValue).sorted().toArray();
    byNode.put(uuid, new Listing(suspects.getDigest(), blockIds));
  }

  long digestOf(String uuid) {
    Listing listing = byNode.get(uuid);
    return listing == null ? 0 : listing.digest();
  }

  boolean has(BlockInfo stored, HeldReplica holding) {
    Listing listing = byNode.get(holding.uuid());
    return listing != null
        && Arrays.binarySearch(listing.blockIds(), stored.getBlockId() + holding.blockIndex()) >= 0
        && stillChecksIn.test(holding.uuid());
  }

  private record Listing(long digest, long[] blockIds) {}
}
