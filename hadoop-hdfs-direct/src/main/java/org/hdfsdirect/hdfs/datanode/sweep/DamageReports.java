package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.thirdparty.com.google.common.base.Equivalence;
import org.apache.hadoop.thirdparty.com.google.common.collect.MapMaker;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaEvents;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodes;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the active NameNode of corrupt replicas by stock's own call, so that any NameNode
 * understands. A mark lives in one NameNode's memory and concerns one generation, so the report is
 * made again after each registration, failover, append and truncate.
 */
public final class DamageReports {
  private static final Logger LOG = LoggerFactory.getLogger(DamageReports.class);
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** The NameNode holds its write lock for each call. */
  private static final int MAX_PER_CALL = 500;

  private final Replicas replicas;
  private final NameNodes nameNodes;
  private final DamageLedger ledger;
  private final RepairMetrics metrics;
  private final Lanes lanes;
  private final ReplicaEvents events;
  private final Map<String, Long> nextNanosByPool = new ConcurrentHashMap<>();

  /** By registration. Weak keys are compared by identity. */
  private final Map<Object, SafeModeHold> holds = new MapMaker().weakKeys().makeMap();

  public DamageReports(
      Replicas replicas,
      NameNodes nameNodes,
      DamageLedger ledger,
      RepairMetrics metrics,
      ReplicaEvents events,
      Lanes lanes) {
    this.events = events;
    this.replicas = replicas;
    this.nameNodes = nameNodes;
    this.ledger = ledger;
    this.metrics = metrics;
    this.lanes = lanes;
  }

  /** Does not wait. What is not sent now must be handed in again. */
  void send(List<ExtendedBlockId> owed) {
    owed.stream()
        .filter(
            block ->
                replicas.clock().nanos()
                    >= nextNanosByPool.getOrDefault(block.getBlockPoolId(), 0L))
        .collect(Collectors.groupingBy(ExtendedBlockId::getBlockPoolId))
        .forEach(
            (poolId, blocks) -> lanes.start("damage reports", poolId, () -> send(poolId, blocks)));
  }

  private void send(String poolId, List<ExtendedBlockId> blocks) throws IOException {
    NameNodes.Active active = nameNodes.activeOf(poolId).orElse(null);
    if (active == null) {
      return;
    }
    List<StoredReplica> untold =
        blocks.stream()
            .map(replicas::find)
            .filter(Optional::isPresent)
            .map(Optional::get)
            .filter(
                held ->
                    ledger
                        .ask(
                            held.id().key(),
                            (record, now) ->
                                record.isOwed(now) && !record.isReportedAs(markOf(held, active)))
                        .orElse(false))
            .limit(MAX_PER_CALL)
            .toList();
    if (!untold.isEmpty() && isHeldBack(active)) {
      return;
    }
    nextNanosByPool.put(poolId, replicas.clock().nanos() + PAUSE.toNanos());
    if (!untold.isEmpty()) {
      active.reportCorrupt(untold);
      for (StoredReplica held : untold) {
        EventProto.Builder event = EventKind.REPORT.event().setDetail("to NameNode " + active);
        ledger.tell(
            held.id().key(),
            (record, now) -> {
              record.reportedAs(markOf(held, active));
              event.addProofs(record.verdict(now));
            });
        events.add(held, event);
      }
      metrics.reported(untold.size());
      LOG.warn(
          "Told NameNode {} of {} replicas that could not be healed, among them {}",
          active,
          untold.size(),
          untold.get(0).id());
    }
  }

  /** Does not wait. */
  private boolean isHeldBack(NameNodes.Active active) {
    SafeModeHold hold =
        holds.computeIfAbsent(
            active.registration(), any -> new SafeModeHold(replicas.clock()::nanos));
    if (hold.takeTurnToAsk()) {
      lanes.start("safe mode", hold, () -> active.isInSafeMode().ifPresent(hold::heard));
    }
    return !hold.letsReportsPass(active.hasBlockReport());
  }

  /**
   * Equal for as long as the NameNode would remember the report. The path tells the volume, the
   * generation stamp and whether the replica is finalized, but not a writer's progress.
   */
  private static Object markOf(StoredReplica replica, NameNodes.Active active) {
    return List.of(replica.metaFile(), Equivalence.identity().wrap(active.registration()));
  }
}
