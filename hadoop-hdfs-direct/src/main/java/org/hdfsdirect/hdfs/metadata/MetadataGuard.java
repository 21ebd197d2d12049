package org.hdfsdirect.hdfs.metadata;

import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.StorageLocation;
import org.hdfsdirect.hdfs.history.EventHistories;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.hdfsdirect.hdfs.metadata.check.MetadataSettings;
import org.hdfsdirect.hdfs.metadata.check.PeriodicCheck;
import org.hdfsdirect.hdfs.metadata.check.PeriodicChecker;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.smallfile.SmallFileGuard;
import org.hdfsdirect.hdfs.proto.EventProtos.EventProto;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.settings.SettingReader;
import org.hdfsdirect.hdfs.support.settings.StartUpLine;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The metadata protection of one NameNode, SecondaryNameNode, DataNode or journal. It hangs on the
 * daemon's {@link Storage}, from that object's construction until it is closed.
 */
public final class MetadataGuard {
  private static final Logger LOG = LoggerFactory.getLogger(MetadataGuard.class);

  private static final int MAX_FINDINGS_REMEMBERED = 1000;

  private final MetadataSettings settings;
  private final LiveSettings live;
  private final EventHistories histories = new EventHistories(System::currentTimeMillis);

  /** Damage that stays is found again in each round, and is one event all the same. */
  private final Set<MetadataFinding> standing = ConcurrentHashMap.newKeySet();

  private final MetadataMetrics metrics = new MetadataMetrics();
  private final PeriodicChecker checker;
  private final SmallFileGuard smallFiles;

  public MetadataGuard(Configuration conf) {
    settings = MetadataSettings.read(new SettingReader(conf));
    live = new LiveSettings(conf);
    checker = new PeriodicChecker(settings, live, metrics);
    smallFiles =
        new SmallFileGuard(settings.enabled(), live::heals, this::report, () -> volumesIn(conf));
    checker.add(pace -> smallFiles.checkAll());
  }

  /** For storage that no daemon owns: it behaves as on stock. */
  public static MetadataGuard disabled() {
    Configuration conf = new Configuration(false);
    conf.setBoolean(SettingReader.ENABLED_KEY, false);
    return new MetadataGuard(conf);
  }

  /** A storage's guard, or a disabled one where Hadoop passes no storage or a mock. */
  public static MetadataGuard of(@Nullable Storage storage) {
    return storage == null || storage.direct == null ? disabled() : storage.direct;
  }

  public MetadataSettings settings() {
    return settings;
  }

  /** The whole daemon's. */
  public LiveSettings live() {
    return live;
  }

  /** The whole daemon's. */
  public EventHistories histories() {
    return histories;
  }

  /** How many files were found damaged, and are left so in observe mode. */
  public long countMendable() {
    return live.heals()
        ? 0
        : standing.stream()
            .filter(found -> found.outcome() == MetadataFinding.Outcome.MENDABLE)
            .map(MetadataFinding::file)
            .distinct()
            .count();
  }

  public MetadataMetrics metrics() {
    return metrics;
  }

  public SmallFileGuard smallFiles() {
    return smallFiles;
  }

  /** Logs and counts. */
  public void report(MetadataFinding finding) {
    record(finding);
    switch (finding.outcome()) {
      case ADOPTED -> LOG.info("{}", finding);
      case MENDABLE, UNEXAMINED -> LOG.warn("{}", finding);
      case MENDED -> {
        LOG.warn("{}", finding);
        metrics.countMended(finding.subject(), 1);
      }
      case BEYOND_REPAIR -> {
        LOG.error("{}", finding);
        metrics.countBeyondRepair(finding.subject(), 1);
      }
    }
  }

  /** Enters a finding in the history of its storage directory. */
  public void record(MetadataFinding finding) {
    EventKind kind =
        switch (finding.outcome()) {
          case MENDED -> EventKind.METADATA;
          case MENDABLE -> EventKind.WOULD_HEAL;
          case BEYOND_REPAIR -> EventKind.LOSS;
          case ADOPTED, UNEXAMINED -> null;
        };
    List<Path> roots = smallFiles.roots();
    if (standing.size() >= MAX_FINDINGS_REMEMBERED) {
      standing.clear();
    }
    if (kind == null || roots.isEmpty() || (kind != EventKind.METADATA && !standing.add(finding))) {
      return;
    }
    Path file = EventHistories.normal(finding.file());
    EventHistory history =
        histories.on(roots.stream().filter(file::startsWith).findFirst().orElse(roots.get(0)));
    EventProto.Builder event =
        kind.event().setLocalFile(finding.file().toString()).setDetail(finding.detail());
    history.add(
        kind == EventKind.LOSS
            ? event
            : event.addProofs(
                finding.subject() == MetadataKind.SMALL_FILE ? "sidecar" : "checksums"));
    history.saveQuietly();
  }

  /** Adds to each round of periodic checking. May be called before or after {@link #start}. */
  public void addCheck(PeriodicCheck check) {
    checker.add(check);
  }

  /** Runs one round at once, at full speed, on the calling thread. */
  public void checkNow() {
    if (settings.enabled()) {
      checker.runRound(ReadPace.unlimited());
    }
  }

  /** Publishes the metrics and begins periodic checking. Tools that only format never call it. */
  public void start() {
    startAs(MetadataMetrics.NAME);
  }

  /** As {@link #start}, for one of the journals of a JournalNode. */
  public void startForJournal(String journalId) {
    startAs(MetadataMetrics.NAME + "-" + journalId);
  }

  public void stop() {
    checker.stop();
    metrics.withdraw();
  }

  private static List<Path> volumesIn(Configuration conf) {
    return DataNode.getStorageLocations(conf).stream()
        .map(StorageLocation::getUri)
        .filter(uri -> "file".equals(uri.getScheme()))
        .map(uri -> Path.of(uri.getPath()))
        .toList();
  }

  private void startAs(String metricsName) {
    StartUpLine.log(settings.enabled());
    if (settings.enabled()) {
      metrics.withdraw();
      metrics.publish(metricsName);
      checker.start();
    }
  }
}
