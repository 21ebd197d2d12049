package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.proto.ClientNamenodeProtocolProtos.SafeModeActionProto;
import org.apache.hadoop.hdfs.protocol.proto.ClientNamenodeProtocolProtos.SetSafeModeRequestProto;
import org.apache.hadoop.hdfs.protocolPB.ClientNamenodeProtocolPB;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.thirdparty.com.google.common.base.Equivalence;
import org.apache.hadoop.thirdparty.com.google.common.collect.MapMaker;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.LedgerEntry;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the active NameNode of damaged replicas by stock's own call, so that any NameNode
 * understands. A mark lives in one NameNode's memory and concerns one generation, so the report is
 * made again after each registration, failover, append and truncate.
 */
public final class DamageReports implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DamageReports.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(20);
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** The NameNode holds its write lock for each call. */
  private static final int MAX_PER_CALL = 500;

  private final DataNode datanode;
  private final DamageLedger ledger;
  private final RepairMetrics metrics;
  private final UserGroupInformation user;
  private final WorkLanes lanes = new WorkLanes("damage reports");
  private final FailureLog failures = new FailureLog(LOG);

  /** By registration. Weak keys are compared by identity. */
  private final Map<Object, SafeModeHold> holds = new MapMaker().weakKeys().makeMap();

  public DamageReports(DataNode datanode, DamageLedger ledger, RepairMetrics metrics)
      throws IOException {
    this.datanode = datanode;
    this.ledger = ledger;
    this.metrics = metrics;
    user = UserGroupInformation.getCurrentUser();
  }

  /** Does not wait. What is not sent now must be handed in again. */
  void send(List<LedgerEntry> owed) {
    owed.stream()
        .collect(Collectors.groupingBy(entry -> entry.block().getBlockPoolId()))
        .forEach((poolId, entries) -> lanes.start(poolId, () -> send(poolId, entries)));
  }

  @Override
  public void close() {
    lanes.close();
  }

  private void send(String poolId, List<LedgerEntry> entries) throws InterruptedException {
    DirectDataNode.ActiveNameNode active =
        DirectDataNode.activeNameNode(datanode, poolId).orElse(null);
    Map<LedgerEntry, Report> reports = active == null ? Map.of() : untold(entries, active);
    if (active == null || reports.isEmpty() || isHeldBack(active)) {
      return;
    }
    try {
      active
          .proxy()
          .reportBadBlocks(
              reports.values().stream()
                  .map(report -> locate(report.replica(), active))
                  .toArray(LocatedBlock[]::new));
      reports.forEach((entry, report) -> entry.reportedAs(report.mark()));
      metrics.reported(reports.size());
      LOG.warn(
          "Told NameNode {} of {} replicas that could not be healed, among them {}",
          active.address(),
          reports.size(),
          reports.values().iterator().next().replica().id());
    } catch (IOException failure) {
      failures.failed("Cannot report damaged replicas to NameNode " + active.address(), failure);
    }
    Thread.sleep(PAUSE.toMillis());
  }

  private Map<LedgerEntry, Report> untold(
      List<LedgerEntry> entries, DirectDataNode.ActiveNameNode active) {
    Map<LedgerEntry, Report> reports = new HashMap<>();
    for (LedgerEntry entry : entries) {
      if (reports.size() < MAX_PER_CALL && entry.isOpen()) {
        ledger
            .replicaOf(entry)
            .map(replica -> new Report(replica, active.registration()))
            .filter(report -> !entry.isReportedAs(report.mark()))
            .ifPresent(report -> reports.put(entry, report));
      }
    }
    return reports;
  }

  /** Does not wait. */
  private boolean isHeldBack(DirectDataNode.ActiveNameNode active) {
    SafeModeHold hold =
        holds.computeIfAbsent(active.registration(), any -> new SafeModeHold(System::nanoTime));
    if (!hold.isOver()) {
      lanes.start(hold, () -> askAboutSafeMode(active.address(), hold));
    }
    return !hold.letsReportsPass(active.hasBlockReport());
  }

  private void askAboutSafeMode(InetSocketAddress address, SafeModeHold hold)
      throws InterruptedException {
    SetSafeModeRequestProto request =
        SetSafeModeRequestProto.newBuilder().setAction(SafeModeActionProto.SAFEMODE_GET).build();
    try (DaemonProxy<ClientNamenodeProtocolPB> nameNode =
        DaemonProxy.to(
            ClientNamenodeProtocolPB.class, address, user, datanode.getConf(), TIMEOUT)) {
      hold.heard(nameNode.call(proxy -> proxy.setSafeMode(null, request)).getResult());
      Thread.sleep(PAUSE.toMillis());
    } catch (IOException failure) {
      // An ACL may keep DataNodes from the clients' protocol.
      LOG.debug("Cannot ask NameNode {} about safe mode", address, failure);
      Thread.sleep(TIMEOUT.toMillis());
    }
  }

  private static LocatedBlock locate(StoredReplica replica, DirectDataNode.ActiveNameNode active) {
    return new LocatedBlock(
        replica.id().toBlock(),
        new DatanodeInfo[] {
          new DatanodeInfo.DatanodeInfoBuilder().setNodeID(active.registration()).build()
        },
        new String[] {replica.storageId()},
        new StorageType[] {replica.volume().getStorageType()});
  }

  private record Report(StoredReplica replica, Object registration) {
    /**
     * Equal for as long as the NameNode would remember the mark. A writer's progress does not
     * count.
     */
    Object mark() {
      // The path tells the volume, the generation stamp, and whether the replica is finalized.

      return List.of(replica.metaFile(), Equivalence.identity().wrap(registration));
    }
  }
}
