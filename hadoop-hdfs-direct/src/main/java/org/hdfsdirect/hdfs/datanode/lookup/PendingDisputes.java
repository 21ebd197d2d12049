package org.hdfsdirect.hdfs.datanode.lookup;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.DisputeProto;

/** The disputes that one NameNode is yet to hear. Unlike a verdict, nobody asks for one again. */
final class PendingDisputes {
  /** After this the replica may have been corrected or replaced. */
  private static final Duration KEPT = Duration.ofMinutes(10);

  private final int capacity;
  private final LongSupplier clockNanos;
  private final Map<DisputeProto, Long> raisedNanos = new LinkedHashMap<>();

  PendingDisputes(int capacity, LongSupplier clockNanos) {
    this.capacity = capacity;
    this.clockNanos = clockNanos;
  }

  synchronized void add(DisputeProto dispute) {
    if (raisedNanos.size() < capacity) {
      raisedNanos.put(dispute, clockNanos.getAsLong());
    }
  }

  synchronized List<DisputeProto> list() {
    raisedNanos.values().removeIf(nanos -> clockNanos.getAsLong() - nanos > KEPT.toNanos());
    return List.copyOf(raisedNanos.keySet());
  }

  synchronized void delivered(List<DisputeProto> disputes) {
    disputes.forEach(raisedNanos::remove);
  }
}
