package org.hdfsdirect.hdfs.namenode;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.CorruptReplicasMap;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.namenode.DirectSuperuser;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.thirdparty.protobuf.BlockingService;
import org.apache.hadoop.util.Time;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.ReplicaRepairService;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.hdfsdirect.hdfs.support.compat.Unlock;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.metrics.NameNodeRepairMetrics;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where the NameNode's patches enter. A failure in here leaves things to stock. So does observe
 * mode, in which DataNodes are still told of their marked replicas, and nothing waits for them.
 */
public final class NameNodeRepair {
  private static final Logger LOG = LoggerFactory.getLogger(NameNodeRepair.class);

  private static final int HEARTBEATS_TO_CHECK_IN = 3;

  /** The redundancy monitor has stock's work to do too. A million cases fit in this. */
  private static final Duration LONGEST_REVIEW = Duration.ofSeconds(10);

  private final FSNamesystem namesystem;
  private final OrderBook orders;
  private final NameNodeRepairMetrics metrics = new NameNodeRepairMetrics();
  private final SuspectReplicas suspects;
  private final MarkedReplicas marks;
  private final HeldSurplus surplus;
  private final LiveSettings live;
  private final LastHolders lastHolders = new LastHolders(LastHolders.MAX_BLOCKS);
  private volatile @Nullable ScrubOrderProto scrubOrder;

  private NameNodeRepair(FSNamesystem namesystem, RepairSettings settings) {
    this.namesystem = namesystem;
    live = DirectSuperuser.liveSettings(namesystem);
    long heartbeatSeconds =
        Math.max(1, namesystem.getBlockManager().getDatanodeManager().getHeartbeatInterval());
    orders =
        new OrderBook(
            Time::monotonicNow, Duration.ofSeconds(HEARTBEATS_TO_CHECK_IN * heartbeatSeconds));
    suspects = new SuspectReplicas(orders::takesOrders);
    surplus = new HeldSurplus(namesystem.getBlockManager(), suspects, metrics);
    marks =
        new MarkedReplicas(
            namesystem.getBlockManager(),
            namesystem::getBlockPoolId,
            orders,
            suspects,
            metrics,
            () -> live.heals() ? settings.mendTimeout() : Duration.ZERO,
            Time::monotonicNow);
  }

  /** Returns null when repair is switched off. DataNodes use the service server if there is one. */
  public static @Nullable NameNodeRepair install(
      Configuration conf,
      FSNamesystem namesystem,
      RPC.Server clientServer,
      RPC.@Nullable Server serviceServer)
      throws IOException {
    RepairSettings settings = RepairSettings.of(conf);
    if (!settings.enabled()) {
      return null;
    }
    NameNodeRepair repair = new NameNodeRepair(namesystem, settings);
    BlockingService service =
        ReplicaRepairService.newReflectiveBlockingService(
            new ReplicaRepairServer(
                namesystem,
                new DataNodeCallers(conf),
                repair.orders,
                repair.suspects,
                repair.marks,
                repair.metrics,
                () -> Optional.ofNullable(repair.scrubOrder),
                () -> repair.live.now().lookupsPerSecond()));
    ServedCalls.serve(conf, ReplicaRepairProtocol.class, service, clientServer);
    if (serviceServer != null) {
      ServedCalls.serve(conf, ReplicaRepairProtocol.class, service, serviceServer);
    }
    MetricsRegistration.register(NameNodeRepairMetrics.NAME, repair.metrics);
    return repair;
  }

  /** Called under the write lock. Returns whether to wait for the replica to mend itself. */
  public boolean marked(
      BlockInfo stored, Block reported, DatanodeDescriptor node, CorruptReplicasMap.Reason reason) {
    return orStock(() -> marks.marked(stored, reported, node.getDatanodeUuid(), reason));
  }

  /** Called under the write lock. Returns whether safe mode must count the replica as a new one. */
  public boolean announcedAgain(BlockInfo stored, DatanodeDescriptor node) {
    return orStock(() -> marks.announcedAgain(stored, node));
  }

  /** Called under the write lock, about a block that was just committed. */
  public boolean completesWithMarks(BlockInfo stored) {
    return orStock(() -> live.heals() && marks.completesWithMarks(stored));
  }

  /** Called under the write lock, about a block that stock is about to copy. */
  public boolean awaitsMends(BlockInfo stored, int missingReplicas) {
    return orStock(() -> live.heals() && marks.awaitsMends(stored, missingReplicas));
  }

  /** Called under the write lock, about a marked replica that stock is about to delete. */
  public boolean mustKeep(BlockInfo stored, DatanodeDescriptor node) {
    return orStock(() -> live.heals() && marks.mustKeep(stored, node.getDatanodeUuid()));
  }

  /** Called under the write lock, about a block of which stock is about to delete the surplus. */
  public boolean holdsSurplus(
      BlockInfo stored, @Nullable DatanodeDescriptor added, @Nullable DatanodeDescriptor toDelete) {
    return orStock(() -> live.heals() && surplus.hold(stored, added, toDelete));
  }

  /** Called under the write lock, when a DataNode has ceased to hold a block. */
  public void removed(BlockInfo stored, DatanodeDescriptor node) {
    if (!stored.isDeleted()
        && (!node.isAlive() || stored.numNodes() < LastHolders.replicasNeeded(stored))) {
      lastHolders.add(node.getDatanodeUuid(), node.isAlive(), stored.getBlockId());
    }
  }

  public LastHolders lastHolders() {
    return lastHolders;
  }

  /** Called under the write lock, before a pipeline is made of the block's replicas. */
  public void beforeAppend(BlockInfo stored) {
    try {
      if (live.heals()) {
        marks.beforeAppend(stored);
      }
    } catch (IOException | RuntimeException failure) {
      LOG.error("Cannot let go of the marked replicas of {}", stored, failure);
    }
  }

  /**
   * Called by the active NameNode's redundancy monitor, where an exception would end the process.
   */
  @SuppressWarnings("try")
  public void review() {
    long endMillis = Time.monotonicNow() + LONGEST_REVIEW.toMillis();
    boolean surplusIsDue = surplus.isReviewDue();
    while ((surplusIsDue || marks.isReviewDue()) && Time.monotonicNow() < endMillis) {
      try (Unlock lock = HadoopRelease.lockBlocksForWriting(namesystem, "directReview")) {
        marks.reviewSome();
        if (surplusIsDue) {
          surplusIsDue = false;
          surplus.reviewSome();
        }
      } catch (IOException | RuntimeException failure) {
        LOG.error("Cannot review the replicas that are marked corrupt", failure);
        return;
      }
    }
  }

  /** Whether the DataNode runs this jar, as far as its check-ins tell. */
  public boolean isPatched(DatanodeID node) {
    return orders.takesOrders(node.getDatanodeUuid());
  }

  /** Also true of one that has only just registered. */
  public boolean mayBePatched(DatanodeInfo node) {
    return orders.mayTakeOrders(node);
  }

  /** Each DataNode gets it with every check-in from now on. */
  public void announce(ScrubOrderProto order) {
    scrubOrder = order;
  }

  public NameNodeRepairMetrics metrics() {
    return metrics;
  }

  private static boolean orStock(BooleanSupplier decision) {
    try {
      return decision.getAsBoolean();
    } catch (RuntimeException bug) {
      LOG.error("Cannot follow a corrupt replica; leaving it to stock", bug);
      return false;
    }
  }
}
