package org.hdfsdirect.hdfs.operator.status;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.Interns;
import org.hdfsdirect.hdfs.operator.scrub.ScrubSummary;
import org.hdfsdirect.hdfs.support.metrics.MetricsRegistration;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The NameNode's gauges, which are read off a status so that alerts never differ from it. */
public final class ClusterGauges implements MetricsSource {
  public static final String NAME = "DirectCluster";
  public static final String DISKS = "DirectDisk";

  private static final int MAX_DISKS = 100;

  private static final Logger LOG = LoggerFactory.getLogger(ClusterGauges.class);

  /** Naming files takes the NameNode's lock, and all metrics would wait for whoever holds that. */
  private static final Duration MAX_WAIT = Duration.ofMillis(200);

  /** A survey that took a millisecond is good for this many. */
  private static final int REST_FACTOR = 20;

  private final Supplier<Reading> survey;
  private final ExecutorService thread = DaemonThreads.pool("gauges", 1, 1);
  private volatile @Nullable Reading latest;
  private volatile long restUntilNanos = System.nanoTime();
  private Future<?> refresh = CompletableFuture.completedFuture(null);

  record Reading(ClusterStatus status, int disagreeingBlocks) {}

  ClusterGauges(Supplier<Reading> survey) {
    this.survey = survey;
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    refresh();
    MetricsRecordBuilder record = collector.addRecord(NAME).setContext("dfs");
    Reading reading = latest;
    if (reading == null) {
      return;
    }
    ClusterStatus status = reading.status();
    ScrubSummary scrub = status.scrub().progress();
    String oldest = status.verification().oldest();
    gauge(record, "LostFiles", "Files with lost ranges", status.losses().files().size());
    gauge(
        record,
        "LossesLeftOut",
        "1 if there is more damage than is listed",
        status.losses().truncated() ? 1 : 0);
    gauge(
        record,
        "SilentDataNodes",
        "Alive, but without a recent report",
        status.dataNodes().stream().filter(ClusterStatus.Node::silent).count());
    gauge(record, "DisagreeingBlocks", "Blocks whose copies differ", reading.disagreeingBlocks());
    gauge(
        record,
        "VolumesToRetire",
        "Volumes surely over the limit",
        count(status, DiskVerdict.RETIRE));
    gauge(
        record,
        "VolumesToWatch",
        "Volumes perhaps over the limit",
        count(status, DiskVerdict.WATCH));
    gauge(
        record,
        "UnverifiedBytes",
        "Bytes that no scrub has verified",
        status.verification().unverifiedBytes());
    gauge(
        record,
        "OldestVerificationSeconds",
        "Since all volumes were verified",
        oldest == null
            ? 0
            : Math.max(0, Duration.between(Instant.parse(oldest), Instant.now()).toSeconds()));
    gauge(
        record,
        "ScrubPercentDone",
        "Of the cluster's own scrub",
        scrub == null ? 0 : scrub.percentDone());
    gauge(
        record,
        "ScrubProblems",
        "Shares of it that are left out",
        scrub == null ? 0 : scrub.problems().size());
    gauge(
        record,
        "ObservingDataNodes",
        "In observe mode",
        status.dataNodes().stream().filter(ClusterStatus.Node::observing).count());
    gauge(
        record,
        "ReplicasMendable",
        "Damaged, and left so by a dry run or observe mode",
        status.observation().replicasMendable());
    gauge(
        record,
        "ReplicasWrittenOff",
        "Mendable, and marked corrupt in observe mode",
        status.observation().replicasWrittenOff());
  }

  /** A record for each of the worst disks, so that an alert can name it. */
  public MetricsSource ofDisks() {
    return (collector, all) -> {
      refresh();
      Reading reading = latest;
      List<ClusterStatus.Disk> disks =
          reading == null ? List.of() : reading.status().disksWorstFirst();
      for (ClusterStatus.Disk disk : disks.subList(0, Math.min(MAX_DISKS, disks.size()))) {
        MetricsRecordBuilder record =
            MetricsRegistration.recordOfVolume(collector, DISKS, disk.volume().path())
                .tag(Interns.info("datanode", "Its DataNode"), disk.node().label());
        gauge(
            record,
            "ToRetire",
            "1 if it is surely over the limit",
            disk.volume().verdict() == DiskVerdict.RETIRE ? 1 : 0);
        gauge(
            record,
            "ToWatch",
            "1 if it is perhaps over the limit",
            disk.volume().verdict() == DiskVerdict.WATCH ? 1 : 0);
      }
    };
  }

  private synchronized void refresh() {
    if (refresh.isDone() && System.nanoTime() - restUntilNanos >= 0) {
      refresh = thread.submit(this::takeReading);
    }
    try {
      refresh.get(MAX_WAIT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException failure) {
      LOG.debug("The gauges keep their last values", failure);
    }
  }

  private void takeReading() {
    long startNanos = System.nanoTime();
    latest = survey.get();
    long endNanos = System.nanoTime();
    restUntilNanos =
        endNanos + Math.min(REST_FACTOR * (endNanos - startNanos), TimeUnit.SECONDS.toNanos(10));
  }

  private static long count(ClusterStatus status, DiskVerdict verdict) {
    return status.dataNodes().stream()
        .flatMap(node -> node.volumes().stream())
        .filter(volume -> volume.verdict() == verdict)
        .count();
  }

  private static void gauge(
      MetricsRecordBuilder record, String name, String description, long value) {
    record.addGauge(Interns.info(name, description), value);
  }
}
