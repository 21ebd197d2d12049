package org.hdfsdirect.hdfs.support.metrics;

import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.apache.hadoop.metrics2.MetricsCollector;
import org.apache.hadoop.metrics2.MetricsInfo;
import org.apache.hadoop.metrics2.MetricsRecordBuilder;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.lib.Interns;
import org.apache.hadoop.metrics2.lib.MetricsRegistry;
import org.apache.hadoop.metrics2.lib.MutableCounterLong;
import org.apache.hadoop.metrics2.lib.MutableRate;
import org.hdfsdirect.common.ladder.Rung;

/** A DataNode's counters, in JMX and at /prom. docs/metrics.md explains each. */
public final class RepairMetrics implements MetricsSource {
  public static final String NAME = "DirectRepair";

  private final MetricsRegistry registry = new MetricsRegistry(NAME).setContext("dfs");
  private final LongAdder bytesVerified = new LongAdder();
  private final MutableCounterLong damaged = counter("SectorsDamaged", "Sectors found damaged");
  private final Map<Rung, MutableCounterLong> mended = new EnumMap<>(Rung.class);
  private final MutableCounterLong lost = counter("SectorsBeyondRepair", "Sectors not mended");
  private final MutableCounterLong healed =
      counter("SectorsHealed", "Sectors rewritten and read back");
  private final MutableCounterLong healBytes =
      counter("HealBytesWritten", "Bytes that heals wrote to replicas");
  private final MutableCounterLong recordBytes =
      counter("RecordBytesWritten", "Bytes written to the ledger and the volumes' other records");
  private final MutableCounterLong fetched = counter("BytesFetched", "Bytes received from peers");
  private final MutableCounterLong failedFetches =
      counter("FetchFailures", "Requests that a peer failed");
  private final MutableCounterLong shapes =
      counter("FilesRestored", "Headers and file lengths put right");
  private final MutableCounterLong swept =
      counter("ReplicasSwept", "Replicas verified from end to end");
  private final MutableCounterLong worn =
      counter("ReplicasWornOut", "Replicas that would not stay healed");
  private final MutableCounterLong reported =
      counter("ReplicasReported", "Reports of unhealed replicas to a NameNode");
  private final MutableCounterLong conflicts =
      counter("VersionConflicts", "Times that a peer held other bytes under valid checksums");
  private final MutableCounterLong corrected =
      counter(
          "ReplicasCorrected",
          "Replicas that were rewritten by their fingerprints, or as the operator chose");
  private final MutableCounterLong refused =
      counter("CopiesRefused", "New copies and reconstructions that were not what was written");
  private final MutableRate repairMicros =
      registry.newRate("RepairMicros", "Time to mend a chunk", false);
  private final Map<MetricsInfo, LongSupplier> gauges = new ConcurrentHashMap<>();

  public RepairMetrics() {
    for (Rung rung : Rung.values()) {
      String name = rung.name().charAt(0) + rung.name().substring(1).toLowerCase(Locale.ROOT);
      mended.put(rung, counter("SectorsMendedBy" + name, "Sectors mended on this rung"));
    }
  }

  public void gauge(String name, String description, LongSupplier value) {
    gauges.put(Interns.info(name, description), value);
  }

  public void verified(long bytes) {
    bytesVerified.add(bytes);
  }

  public void mended(Rung rung) {
    damaged.incr();
    Objects.requireNonNull(mended.get(rung)).incr();
  }

  public void lost(int sectors) {
    damaged.incr(sectors);
    lost.incr(sectors);
  }

  public void healed(int sectors) {
    healed.incr(sectors);
  }

  public void wroteToReplica(long bytes) {
    healBytes.incr(bytes);
  }

  public void wroteRecord(long bytes) {
    recordBytes.incr(bytes);
  }

  public void fetched(long bytes) {
    fetched.incr(bytes);
  }

  public void fetchFailed() {
    failedFetches.incr();
  }

  public void fileRestored() {
    shapes.incr();
  }

  public void swept() {
    swept.incr();
  }

  public void wornOut() {
    worn.incr();
  }

  public void reported(int replicas) {
    reported.incr(replicas);
  }

  public void versionConflict() {
    conflicts.incr();
  }

  public void corrected() {
    corrected.incr();
  }

  public void copyRefused() {
    refused.incr();
  }

  public void repairTook(long nanos) {
    repairMicros.add(TimeUnit.NANOSECONDS.toMicros(nanos));
  }

  @Override
  public void getMetrics(MetricsCollector collector, boolean all) {
    MetricsRecordBuilder record = collector.addRecord(NAME);
    // Gauges first: whoever sees nothing pending must also see the counts of what was done.
    gauges.forEach((info, value) -> record.addGauge(info, value.getAsLong()));
    registry.snapshot(record, all);
    record.addCounter(
        Interns.info("BytesVerified", "Bytes checked against their checksums"),
        bytesVerified.sum());
  }

  private MutableCounterLong counter(String name, String description) {
    return registry.newCounter(name, description, 0L);
  }
}
