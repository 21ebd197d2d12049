package org.hdfsdirect.hdfs.operator.status;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Hour;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;

/** Each DataNode's latest report, and what the reports added hour by hour. In memory only. */
public final class WearReports {
  /** These bound a report, and so the NameNode's memory for each DataNode. */
  public static final int MAX_VOLUMES = 1024;

  public static final int MAX_LOST_RANGES = 512;

  public static final int MAX_EVENTS = 10;

  static final int HISTORY_HOURS = 72;

  /** A DataNode reports at least once a minute. */
  static final Duration SILENCE = Duration.ofMinutes(3);

  private final Map<String, WearReportProto> latest = new ConcurrentHashMap<>();
  private final Map<String, Long> reportedNanos = new ConcurrentHashMap<>();
  private final Map<String, Long> registeredNanos = new ConcurrentHashMap<>();
  private final NavigableMap<Instant, Hour> hours = new TreeMap<>();

  void registered(String uuid) {
    registeredNanos.put(uuid, System.nanoTime());
  }

  void take(WearReportProto report, Instant now) throws IOException {
    if (report.getVolumesCount() > MAX_VOLUMES
        || report.getEventsCount() > MAX_EVENTS
        || rangesIn(report.getMendableList()) > MAX_LOST_RANGES
        || Math.max(rangesIn(report.getLossesList()), rangesIn(report.getDisagreementsList()))
            > MAX_LOST_RANGES) {
      throw new IOException(
          "A report may hold at most %d volumes and %d lost ranges"
              .formatted(MAX_VOLUMES, MAX_LOST_RANGES));
    }
    reportedNanos.put(report.getDatanodeUuid(), System.nanoTime());
    WearReportProto earlier = latest.put(report.getDatanodeUuid(), report);
    if (earlier == null) {
      return;
    }
    Map<String, VolumeWear> before = new HashMap<>();
    earlier.getVolumesList().forEach(volume -> before.put(volume.getStorageId(), wearOf(volume)));
    for (VolumeWearProto volume : report.getVolumesList()) {
      VolumeWear after = wearOf(volume);
      // A volume's first report is its past, and a crash can set its counts back.
      VolumeWear base = before.getOrDefault(volume.getStorageId(), after);
      count(
          now,
          Math.max(0, after.sectorsMended() - base.sectorsMended()),
          Math.max(0, after.sectorsBeyondRepair() - base.sectorsBeyondRepair()));
    }
  }

  WearReportProto of(String uuid) {
    return latest.getOrDefault(uuid, WearReportProto.getDefaultInstance());
  }

  /** Of its report, or without one, of its registration. No change of the wall clock affects it. */
  Duration ageOf(String uuid) {
    Long nanos = reportedNanos.getOrDefault(uuid, registeredNanos.get(uuid));
    return nanos == null ? Duration.ZERO : Duration.ofNanos(System.nanoTime() - nanos);
  }

  /** Then it runs our jar, however long ago that was: to change jars it must register again. */
  boolean hasReportedSinceRegistering(String uuid) {
    Long reported = reportedNanos.get(uuid);
    return reported != null && reported - registeredNanos.getOrDefault(uuid, reported) >= 0;
  }

  private static int rangesIn(List<LostReplicaProto> replicas) {
    return replicas.stream().mapToInt(loss -> Math.max(1, loss.getRangesCount())).sum();
  }

  void retain(Predicate<String> isRegistered) {
    reportedNanos.keySet().removeIf(isRegistered.negate());
    registeredNanos.keySet().removeIf(isRegistered.negate());
    latest.keySet().removeIf(isRegistered.negate());
  }

  /** Oldest first, with quiet hours included. */
  synchronized List<Hour> history(Instant now) {
    return IntStream.range(0, HISTORY_HOURS)
        .mapToObj(index -> hourAt(oldestHour(now).plus(index, ChronoUnit.HOURS)))
        .toList();
  }

  static VolumeWear wearOf(VolumeWearProto volume) {
    return new VolumeWear(
        volume.getBytesVerified(),
        volume.getBadSectors(),
        volume.getFlippedBits(),
        volume.getGarbledSectors(),
        volume.getSectorsHealed(),
        volume.getSectorsBeyondRepair());
  }

  private synchronized void count(Instant now, long mended, long beyondRepair) {
    Instant start = now.truncatedTo(ChronoUnit.HOURS);
    Hour hour = hourAt(start);
    hours.put(
        start, new Hour(hour.start(), hour.mended() + mended, hour.beyondRepair() + beyondRepair));
    hours.headMap(oldestHour(now)).clear();
  }

  private Hour hourAt(Instant start) {
    Hour hour = hours.get(start);
    return hour != null ? hour : new Hour(start.toString(), 0, 0);
  }

  private static Instant oldestHour(Instant now) {
    return now.truncatedTo(ChronoUnit.HOURS).minus(HISTORY_HOURS - 1, ChronoUnit.HOURS);
  }
}
