package org.hdfsdirect.hdfs.datanode;

import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodes;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;

/** A simulated NameNode: it names holders, keeps marks and suspects, and orders sweeps. */
final class FleetNameNode {
  private static final Duration ORDERS_REPEATED = Duration.ofSeconds(5);

  /** With the time at which each is next ordered to sweep. */
  final Map<FleetReplica, Long> marks = new LinkedHashMap<>();

  final Map<String, List<Long>> suspects = new TreeMap<>();
  int marksMade;
  boolean isDown;
  private final Fleet fleet;
  private Object registration = new Object();

  FleetNameNode(Fleet fleet) {
    this.fleet = fleet;
  }

  void mark(FleetReplica replica) {
    fleet.loop.trace("mark", replica.toString());
    marksMade += marks.putIfAbsent(replica, 0L) == null ? 1 : 0;
  }

  void failOver() {
    marks.clear();
    suspects.clear();
    registration = new Object();
  }

  NameNodes seenFrom(FleetNode node) {
    return new Calls(node);
  }

  private final class Calls implements NameNodes, NameNodes.Link, NameNodes.Active {
    private final FleetNode caller;
    private final List<VerdictProto> verdicts = new ArrayList<>();

    Calls(FleetNode caller) {
      this.caller = caller;
    }

    @Override
    public Map<String, List<Link>> byPool() {
      return Map.of(FleetReplica.POOL, List.of(this));
    }

    @Override
    public Optional<Active> activeOf(String poolId) {
      return Optional.of(this);
    }

    @Override
    public Optional<LocateResponseProto> locate(LocateRequestProto request) {
      LocateResponseProto.Builder response = LocateResponseProto.newBuilder().setComplete(true);
      for (FleetReplica replica : fleet.replicasOf(request.getBlockId())) {
        response
            .setBlock(replica.id().toProto())
            .addHoldersBuilder()
            .setDatanodeUuid(replica.node.name)
            .setIpAddress(replica.node.name)
            .setHostName(replica.node.name)
            .setTransferPort(fleet.nodes.indexOf(replica.node))
            .setMarkedCorrupt(marks.containsKey(replica));
      }
      return isDown ? Optional.empty() : Optional.of(response.build());
    }

    @Override
    public Optional<CheckInResponseProto> checkIn(String uuid, Optional<List<Long>> listed) {
      List<VerdictProto> brought = List.copyOf(verdicts);
      verdicts.clear();
      if (isDown) {
        return Optional.empty();
      }
      listed.ifPresent(blockIds -> suspects.put(uuid, blockIds));
      brought.stream()
          .filter(VerdictProto::getWhole)
          .forEach(
              verdict -> {
                FleetReplica cleared = caller.held.get(verdict.getBlock().getBlockId());
                // Damage that was met since the verdict has to be reported anew.
                cleared.metNanos = fleet.loop.nanos();
                marks.remove(cleared);
              });
      CheckInResponseProto.Builder response = CheckInResponseProto.newBuilder();
      for (Map.Entry<FleetReplica, Long> mark : marks.entrySet()) {
        if (mark.getKey().node == caller && mark.getValue() <= fleet.loop.nanos()) {
          mark.setValue(fleet.loop.nanos() + ORDERS_REPEATED.toNanos());
          response.addOrders(mark.getKey().id().toProto());
        }
      }
      return Optional.of(response.build());
    }

    @Override
    public void post(VerdictProto verdict) {
      verdicts.add(verdict);
    }

    @Override
    public Object registration() {
      return registration;
    }

    @Override
    public boolean hasBlockReport() {
      return true;
    }

    @Override
    public Optional<Boolean> isInSafeMode() {
      return isDown ? Optional.empty() : Optional.of(false);
    }

    @Override
    public void reportCorrupt(List<StoredReplica> replicas) throws IOException {
      if (isDown) {
        throw new ConnectException("Connection refused");
      }
      replicas.forEach(caller::reportAsStockDoes);
    }
  }
}
