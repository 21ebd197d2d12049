package org.hdfsdirect.hdfs.operator.agent;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends each NameNode a report when there is news of damage, and otherwise once a minute. A
 * thousand healthy DataNodes so cost a NameNode 17 small calls a second, and 67 while they scrub.
 */
final class WearReporter {
  private static final Logger LOG = LoggerFactory.getLogger(WearReporter.class);
  private static final Duration QUIET_PAUSE = Duration.ofMinutes(1);
  private static final Duration FAILURE_PAUSE = Duration.ofSeconds(15);
  private static final Duration STOCK_PAUSE = Duration.ofMinutes(10);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private static final int HEARTBEATS_WHILE_SCRUBBING = 5;

  private final DataNode datanode;
  private final Duration heartbeat;
  private final ReportWriter writer;
  private final UserGroupInformation user;
  private final AtomicBoolean forget = new AtomicBoolean();
  private final Map<InetSocketAddress, Attempt> attempts = new HashMap<>();

  /**
   * @param delivered the news that arrived, or null if the call failed
   */
  private record Attempt(@Nullable WearReportProto delivered, long nextNanos) {
    boolean isDue(WearReportProto news, boolean urgent) {
      return System.nanoTime() - nextNanos >= 0
          || (delivered != null && (urgent || !delivered.equals(news)));
    }
  }

  WearReporter(DataNode datanode, ReportWriter writer, Duration heartbeat) throws IOException {
    this.heartbeat = heartbeat;
    this.datanode = datanode;
    this.writer = writer;
    user = UserGroupInformation.getCurrentUser();
  }

  /** Does not wait for a report that is under way. */
  void startOver() {
    forget.set(true);
  }

  synchronized void report(boolean urgent) throws IOException {
    if (forget.getAndSet(false)) {
      attempts.clear();
    }
    if (datanode.getDatanodeUuid() == null) {
      return;
    }
    for (Map.Entry<String, List<InetSocketAddress>> pool :
        DirectDataNode.nameNodes(datanode).entrySet()) {
      WearReportProto report = writer.reportFor(pool.getKey()).orElse(null);
      if (report == null) {
        continue;
      }
      WearReportProto news = newsIn(report);
      for (InetSocketAddress nameNode : pool.getValue()) {
        Attempt last = attempts.get(nameNode);
        if (last == null || last.isDue(news, urgent)) {
          attempts.put(nameNode, send(nameNode, report, news));
        }
      }
    }
  }

  private Attempt send(InetSocketAddress nameNode, WearReportProto report, WearReportProto news) {
    try (DaemonProxy<WearReportProtocol> link =
        DaemonProxy.to(WearReportProtocol.class, nameNode, user, datanode.getConf(), TIMEOUT)) {
      link.call(proxy -> proxy.reportWear(null, report));
      Duration pause =
          report.getScrubbing() ? heartbeat.multipliedBy(HEARTBEATS_WHILE_SCRUBBING) : QUIET_PAUSE;
      return new Attempt(news, System.nanoTime() + pause.toNanos());
    } catch (IOException failure) {
      LOG.debug("Cannot report to NameNode {}", nameNode, failure);
      Duration pause = FailureText.meansStock(failure) ? STOCK_PAUSE : FAILURE_PAUSE;
      return new Attempt(null, System.nanoTime() + pause.toNanos());
    }
  }

  /**
   * Counts that grow with every read, write or scrubbed replica are no news, short of a volume that
   * has doubled.
   */
  private static WearReportProto newsIn(WearReportProto report) {
    WearReportProto.Builder news = report.toBuilder();
    for (VolumeWearProto.Builder volume : news.getVolumesBuilderList()) {
      volume.clearBytesVerified().getRecentBuilder().clearSweptBytes().clearStoredBytes();
      VolumeScrubProto.Builder scrub = volume.getScrubBuilder().clearLastBlockId();
      scrub.setStoredBytes(Long.highestOneBit(scrub.getStoredBytes()));
      if (!scrub.getProgress().getFinished()) {
        scrub.clearProgress();
      }
    }
    return news.build();
  }
}
