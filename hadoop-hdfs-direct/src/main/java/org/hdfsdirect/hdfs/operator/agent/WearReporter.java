package org.hdfsdirect.hdfs.operator.agent;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.protocol.FailureText;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends each NameNode a report when there is news of damage, and otherwise once a minute. A
 * thousand healthy DataNodes so cost a NameNode 17 small calls a second, and 67 while they scrub.
 */
final class WearReporter implements Closeable {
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
  private final Lanes lanes;
  private final Map<InetSocketAddress, Recipient> recipients = new HashMap<>();
  private final AtomicLong registrations = new AtomicLong();
  private boolean closed;

  WearReporter(DataNode datanode, ReportWriter writer, Duration heartbeat, Lanes lanes)
      throws IOException {
    this.lanes = lanes;
    this.heartbeat = heartbeat;
    this.datanode = datanode;
    this.writer = writer;
    user = UserGroupInformation.getCurrentUser();
  }

  /** Makes a report due for every NameNode. Does not wait. */
  void startOver() {
    registrations.incrementAndGet();
  }

  /** Does not wait, so a NameNode that hangs holds up no other. */
  void reportWhatIsDue() throws IOException {
    for (Recipient recipient : recipients()) {
      lanes.start("wear report", recipient, () -> recipient.report(false));
    }
  }

  /** Returns once each NameNode that has been answering has the latest. */
  void reportNow() throws IOException {
    for (Recipient recipient : recipients()) {
      if (!recipient.failing) {
        recipient.report(true);
      }
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    recipients.values().forEach(recipient -> recipient.link.close());
    recipients.clear();
  }

  /** Follows the DataNode's own list of NameNodes. */
  private synchronized List<Recipient> recipients() throws IOException {
    Map<InetSocketAddress, String> pools = new HashMap<>();
    if (!closed && datanode.getDatanodeUuid() != null) {
      DirectDataNode.nameNodes(datanode)
          .forEach((poolId, addresses) -> addresses.forEach(address -> pools.put(address, poolId)));
    }
    for (Recipient known : List.copyOf(recipients.values())) {
      if (!known.poolId.equals(pools.get(known.address))) {
        recipients.remove(known.address);
        known.link.close();
      }
    }
    for (Map.Entry<InetSocketAddress, String> pool : pools.entrySet()) {
      if (!recipients.containsKey(pool.getKey())) {
        recipients.put(pool.getKey(), new Recipient(pool.getKey(), pool.getValue()));
      }
    }
    return List.copyOf(recipients.values());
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

  /** One NameNode, and what it has been told. */
  private final class Recipient {
    private final InetSocketAddress address;
    private final String poolId;
    private final DaemonProxy<WearReportProtocol> link;
    private final FailureLog failures = new FailureLog(LOG);
    private volatile boolean failing;
    private WearReportProto delivered = WearReportProto.getDefaultInstance();
    private long dueNanos = System.nanoTime();
    private long registrationsSeen;

    Recipient(InetSocketAddress address, String poolId) throws IOException {
      this.address = address;
      this.poolId = poolId;
      link = DaemonProxy.to(WearReportProtocol.class, address, user, datanode.getConf(), TIMEOUT);
    }

    /** Writes the report under the lock, so that an older one never overtakes a newer. */
    synchronized void report(boolean urgent) throws IOException {
      long registered = registrations.get();
      boolean due = urgent || registered != registrationsSeen || System.nanoTime() - dueNanos >= 0;
      WearReportProto report = due || !failing ? writer.reportFor(poolId).orElse(null) : null;
      if (report != null && (due || !delivered.equals(newsIn(report)))) {
        registrationsSeen = registered;
        Duration pause = send(report);
        dueNanos = System.nanoTime() + pause.toNanos();
      }
    }

    /** Returns how long the next report can wait. */
    private Duration send(WearReportProto report) {
      try {
        link.call(proxy -> proxy.reportWear(null, report));
        delivered = newsIn(report);
        failing = false;
        return report.getScrubbing()
            ? Collections.min(
                List.of(QUIET_PAUSE, heartbeat.multipliedBy(HEARTBEATS_WHILE_SCRUBBING)))
            : QUIET_PAUSE;
      } catch (IOException failure) {
        failing = true;
        if (FailureText.meansStock(failure)) {
          return STOCK_PAUSE;
        }
        failures.failed("Cannot report for the status to NameNode " + address, failure);
        return FailureText.meansLoginFailed(failure) ? QUIET_PAUSE : FAILURE_PAUSE;
      }
    }
  }
}
