package org.hdfsdirect.hdfs.namenode;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.thirdparty.com.google.common.util.concurrent.RateLimiter;
import org.apache.hadoop.thirdparty.protobuf.RpcController;
import org.apache.hadoop.thirdparty.protobuf.ServiceException;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.HolderProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateResponseProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.StripingProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.hdfsdirect.hdfs.support.compat.Unlock;
import org.hdfsdirect.hdfs.support.metrics.NameNodeRepairMetrics;
import org.jspecify.annotations.Nullable;

/** Answers DataNodes. A standby answers too: its map is a fine hint, and it may hold old marks. */
@SuppressWarnings("try")
final class ReplicaRepairServer implements ReplicaRepairProtocol {
  private static final int MAX_VERDICTS = 1024;

  /** Four times what a ledger holds. */
  private static final int MAX_SUSPECTS = 65_536;

  private final FSNamesystem namesystem;
  private final DataNodeCallers callers;
  private final OrderBook orders;
  private final SuspectReplicas suspects;
  private final MarkedReplicas marks;
  private final NameNodeRepairMetrics metrics;
  private final IntSupplier lookupsPerSecond;
  private final RateLimiter lookups;
  private final RateLimiter scrubLookups;
  private final Supplier<Optional<ScrubOrderProto>> scrubOrder;

  ReplicaRepairServer(
      FSNamesystem namesystem,
      DataNodeCallers callers,
      OrderBook orders,
      SuspectReplicas suspects,
      MarkedReplicas marks,
      NameNodeRepairMetrics metrics,
      Supplier<Optional<ScrubOrderProto>> scrubOrder,
      IntSupplier lookupsPerSecond) {
    this.lookupsPerSecond = lookupsPerSecond;
    this.scrubOrder = scrubOrder;
    scrubLookups = RateLimiter.create(lookupsPerSecond.getAsInt());
    this.namesystem = namesystem;
    this.callers = callers;
    this.orders = orders;
    this.suspects = suspects;
    this.marks = marks;
    this.metrics = metrics;
    lookups = RateLimiter.create(lookupsPerSecond.getAsInt());
  }

  @Override
  public LocateResponseProto locate(@Nullable RpcController controller, LocateRequestProto request)
      throws ServiceException {
    try {
      callers.check();
    } catch (IOException refused) {
      throw new ServiceException(refused);
    }
    // Before the lock, so that a flood of lookups costs clients nothing but these few steps.
    RateLimiter limit = request.getForScrub() ? scrubLookups : lookups;
    if (Math.round(limit.getRate()) != lookupsPerSecond.getAsInt()) {
      limit.setRate(lookupsPerSecond.getAsInt());
    }
    if (!limit.tryAcquire()) {
      metrics.lookupRefused();
      return LocateResponseProto.newBuilder().setBusy(true).build();
    }
    metrics.lookedUp();
    try (Unlock lock = HadoopRelease.lockBlocksForReading(namesystem, "directLocate")) {
      BlockInfo stored =
          namesystem.getBlockManager().getStoredBlock(new Block(request.getBlockId()));
      return stored == null || !request.getPoolId().equals(namesystem.getBlockPoolId())
          ? LocateResponseProto.getDefaultInstance()
          : describe(stored);
    }
  }

  @Override
  public CheckInResponseProto checkIn(
      @Nullable RpcController controller, CheckInRequestProto request) throws ServiceException {
    String uuid = request.getDatanodeUuid();
    CheckInResponseProto.Builder response = CheckInResponseProto.newBuilder();
    try {
      callers.check();
      if (request.getVerdictsCount() > MAX_VERDICTS
          || request.getSuspects().getBlockIdsCount() > MAX_SUSPECTS) {
        throw new IOException(
            "A check-in may bring at most "
                + MAX_VERDICTS
                + " verdicts and "
                + MAX_SUSPECTS
                + " suspects");
      }
      if (namesystem.getBlockManager().getDatanodeManager().getDatanode(uuid) == null) {
        return response.build();
      }
      if (request.hasSuspects()) {
        suspects.replace(uuid, request.getSuspects());
      }
      take(request);
    } catch (IOException failure) {
      throw new ServiceException(failure);
    }
    scrubOrder.get().ifPresent(response::setScrub);
    response.setSuspectsDigest(suspects.digestOf(uuid));
    orders
        .checkIn(uuid)
        .forEach(
            block ->
                response.addOrders(ReplicaId.of(namesystem.getBlockPoolId(), block).toProto()));
    return response.build();
  }

  private void take(CheckInRequestProto request) throws IOException {
    if (request.getVerdictsCount() == 0) {
      return;
    }
    try (Unlock lock = HadoopRelease.lockBlocksForWriting(namesystem, "directCheckIn")) {
      for (VerdictProto verdict : request.getVerdictsList()) {
        if (verdict.getBlock().getPoolId().equals(namesystem.getBlockPoolId())) {
          marks.verdict(request.getDatanodeUuid(), verdict);
        }
      }
    }
  }

  private LocateResponseProto describe(BlockInfo stored) {
    LocateResponseProto.Builder response =
        LocateResponseProto.newBuilder()
            .setBlock(ReplicaId.of(namesystem.getBlockPoolId(), stored).toProto())
            .setComplete(stored.isComplete())
            .setReplication(stored.getReplication());
    if (stored instanceof BlockInfoStriped group) {
      ErasureCodingPolicy policy = group.getErasureCodingPolicy();
      response.setStriping(
          StripingProto.newBuilder()
              .setCodec(policy.getCodecName())
              .setDataUnits(policy.getNumDataUnits())
              .setParityUnits(policy.getNumParityUnits())
              .setCellBytes(policy.getCellSize()));
    }
    for (HeldReplica holding : holdingsOf(stored)) {
      DatanodeDescriptor node = holding.node();
      response.addHolders(
          HolderProto.newBuilder()
              .setDatanodeUuid(node.getDatanodeUuid())
              .setIpAddress(node.getIpAddr())
              .setHostName(node.getHostName())
              .setTransferPort(node.getXferPort())
              .setBlockIndex(holding.blockIndex())
              .setMarkedCorrupt(holding.marked()));
    }
    return response.build();
  }

  /** A block that is being written is in the map only where it is finalized. */
  private List<HeldReplica> holdingsOf(BlockInfo stored) {
    List<HeldReplica> holdings = HeldReplica.allOf(namesystem.getBlockManager(), stored);
    if (!stored.isComplete() && !stored.isStriped()) {
      for (DatanodeStorageInfo storage :
          stored.getUnderConstructionFeature().getExpectedStorageLocations()) {
        if (storage != null
            && holdings.stream()
                .noneMatch(held -> held.node().equals(storage.getDatanodeDescriptor()))) {
          holdings.add(new HeldReplica(storage, 0, false));
        }
      }
    }
    return holdings;
  }
}
