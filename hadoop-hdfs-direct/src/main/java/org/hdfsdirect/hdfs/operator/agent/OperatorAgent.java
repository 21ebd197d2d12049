package org.hdfsdirect.hdfs.operator.agent;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.ipc.RPC;
import org.apache.hadoop.util.ShutdownHookManager;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintCensus;
import org.hdfsdirect.hdfs.operator.scrub.BackgroundScrub;
import org.hdfsdirect.hdfs.operator.scrub.ScrubServer;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubService;
import org.hdfsdirect.hdfs.protocol.ServedCalls;
import org.hdfsdirect.hdfs.scrub.ScrubProtocol;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where the DataNode's patch for status and scrub enters. */
public final class OperatorAgent implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(OperatorAgent.class);
  private static final Duration MIN_REPORT_PAUSE = Duration.ofMillis(100);

  /** A new count is news, and a healthy DataNode reports only about this often. */
  private static final int HEARTBEATS_PER_CENSUS = 20;

  private final FingerprintCensus census;
  private final ScrubServer scrubs;
  private final WearReporter reporter;
  private final BackgroundScrub background;
  private final List<Closeable> timers;
  private final Runnable onSigterm;
  private final String gaugesName;

  private OperatorAgent(DataNode datanode, DataNodeRepair repair, Storage storage)
      throws IOException {
    Duration pause =
        Collections.max(List.of(MIN_REPORT_PAUSE, DirectDataNode.heartbeatInterval(datanode)));
    Lanes lanes = repair.lanes();
    Duration stallLimit = RepairSettings.of(datanode.getConf()).scrubStallLimit();
    census = new FingerprintCensus(repair.replicas(), pause.multipliedBy(HEARTBEATS_PER_CENSUS));
    background = new BackgroundScrub(repair, stallLimit, pause);
    scrubs = new ScrubServer(datanode, repair, background, stallLimit, this::reportNow);

    reporter =
        new WearReporter(
            datanode,
            new ReportWriter(datanode, repair, storage, scrubs, background, census),
            pause,
            lanes);
    timers =
        List.of(
            lanes.repeat(
                pause,
                () -> lanes.start("scrub orders", this, () -> followScrubOrders(datanode, repair))),
            lanes.repeat(pause, () -> lanes.start("wear report", this, reporter::reportWhatIsDue)));
    gaugesName = VolumeGauges.NAME + "-" + datanode.getDisplayName().replace(':', '-');
    MetricsRegistration.register(gaugesName, new VolumeGauges(repair));
    // Stock's DataNode does not shut down on SIGTERM; it just ends.
    onSigterm = repair::saveCounts;
    ShutdownHookManager.get().addShutdownHook(onSigterm, FileSystem.SHUTDOWN_HOOK_PRIORITY + 1);
  }

  private void followScrubOrders(DataNode datanode, DataNodeRepair repair) throws IOException {
    for (String poolId : DirectDataNode.nameNodes(datanode).keySet()) {
      if (repair.hasLoaded(poolId)) {
        background.follow(poolId);
        if (census.isDue(poolId)) {
          repair.lanes().start("fingerprint census", poolId, () -> census.count(poolId));
        }
      }
    }
  }

  /** Returns null when repair is switched off. */
  public static @Nullable OperatorAgent start(DataNode datanode, Storage storage, RPC.Server server)
      throws IOException {
    DataNodeRepair repair = datanode.direct;
    if (repair == null) {
      return null;
    }
    OperatorAgent agent = new OperatorAgent(datanode, repair, storage);
    ServedCalls.serve(
        datanode.getConf(),
        ScrubProtocol.class,
        ScrubService.newReflectiveBlockingService(agent.scrubs),
        server);
    return agent;
  }

  public void registeredWithNameNode() {
    reporter.startOver();
  }

  @Override
  public void close() {
    if (!ShutdownHookManager.get().isShutdownInProgress()) {
      ShutdownHookManager.get().removeShutdownHook(onSigterm);
    }
    MetricsRegistration.unregister(gaugesName);
    timers.forEach(IOUtils::closeStream);
    IOUtils.cleanupWithLogger(LOG, scrubs, background, reporter);
  }

  private void reportNow() {
    try {
      reporter.reportNow();
    } catch (IOException failure) {
      LOG.warn("Cannot report the wear of the volumes", failure);
    }
  }
}
