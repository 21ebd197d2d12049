package org.hdfsdirect.hdfs.datanode.lookup;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;

/** The NameNodes of every block pool that this DataNode serves. */
public interface NameNodes {
  /** In each pool the active one comes first. */
  Map<String, List<Link>> byPool() throws IOException;

  Optional<Active> activeOf(String poolId);

  default List<Link> ofPool(String poolId) throws IOException {
    return byPool().getOrDefault(poolId, List.of());
  }

  /** For every NameNode of the pool, since a standby may hold an old mark. */
  default void post(VerdictProto verdict) throws IOException {
    ofPool(verdict.getBlock().getPoolId()).forEach(link -> link.post(verdict));
  }

  /** Our own calls. Each answer is empty if the NameNode is down, busy or stock. */
  interface Link {
    Optional<LocateResponseProto> locate(LocateRequestProto request);

    /**
     * Brings the NameNode what has been posted, and returns its orders.
     *
     * @param suspects in order; empty while they are not all known
     */
    Optional<CheckInResponseProto> checkIn(String datanodeUuid, Optional<List<Long>> suspects);

    /** Does not wait. */
    void post(VerdictProto verdict);
  }

  /** Stock's calls, to the NameNode that a pool's reports go to. */
  interface Active {
    /** A new object after each registration, and another for each NameNode. */
    Object registration();

    /** Whether it has had a full block report since that registration. */
    boolean hasBlockReport();

    /** Empty if it cannot be asked. */
    Optional<Boolean> isInSafeMode();

    void reportCorrupt(List<StoredReplica> replicas) throws IOException;
  }
}
