package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.report.TextTable;

/** What sparse damage costs a DataNode, in counts that a busy machine does not change. */
final class RepairCost implements Experiment {
  private static final double UBER = 1e-7;
  private static final String CASE = BenchCase.nameOf(3, UBER);
  private static final int MAX_HEAP_BYTES = 8 << 10;
  private static final int HEALTHY_WARM_UPS = 6;
  private static final Pattern HEALTHY_LOOP =
      Pattern.compile("org\\.hdfsdirect\\..*|.*\\.(BlockSender|FileIoProvider)\\..*");

  @Override
  public String name() {
    return "counts";
  }

  @Override
  public String title() {
    return "What a repair costs, in counts";
  }

  @Override
  public String method() {
    return """
        A new cluster of ours streams healthy files, and then meets its first damage, at UBER 1e-7. The
        healthy loop is every method of ours, of `BlockSender` and of `FileIoProvider` that the JVM had
        fully optimized by then, counted on each of three DataNodes. After a warm-up on damage, each round
        counts the heap that the threads which serve readers allocate, less what they allocate for healthy files.
        """;
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    Series series = samples.of(CASE, DIRECT);
    lab.stopClusters();
    Testbed testbed = lab.startAnew(DIRECT, 3, Map.of());
    ClusterShape shape = lab.sizes().replicated(3);
    try (DaemonInsides jvms = new DaemonInsides(testbed.cluster())) {
      // Whatever looking at the daemons loads is loaded before anything is compiled.
      jvms.bytesByReader();
      jvms.optimizedMethods();
      RepairCounts.of(testbed.cluster());
      // Only then has the JVM optimized what runs once a packet.
      for (int warmUp = 0; warmUp < HEALTHY_WARM_UPS; warmUp++) {
        new FirstRead(lab, testbed).warmUpReads(shape);
      }
      for (int round = 0; round <= lab.sizes().rounds; round++) {
        DataSet files = testbed.files(shape);
        long healthyBytes = heapOfRead(jvms, files, lab.sizes());
        long mendedBefore = RepairCounts.of(testbed.cluster()).mended();
        lab.injector().inject(Fault.flips(UBER), testbed.replicaFiles());
        Map<String, String> loop = jvms.optimizedMethods();
        long damagedBytes = heapOfRead(jvms, files, lab.sizes());
        if (round == 0) {
          countThrownAway(lab, loop, jvms.optimizedMethods(), series);
        }
        // Sweeps wait for a quiet second, so readers have mended all of these.
        long mended = RepairCounts.of(testbed.cluster()).mended() - mendedBefore;
        if (round > 0 && mended > 0) {
          series
              .add(BenchMetric.SECTORS_MENDED, mended)
              .add(
                  BenchMetric.HEAP_BYTES_PER_SECTOR,
                  (damagedBytes - healthyBytes) / (double) mended);
        }
        testbed.discard();
        if (round == 0) {
          new FirstRead(lab, testbed).warmUpRepair(shape);
        }
      }
    } finally {
      lab.stop(DIRECT);
    }
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    Series series = samples.of(CASE, DIRECT);
    TextTable table = new TextTable("", "median", "least", "most");
    for (Map.Entry<String, BenchMetric> row :
        List.of(
            Map.entry("methods of the healthy loop", BenchMetric.METHODS_OPTIMIZED),
            Map.entry("of them, thrown away at the first damage", BenchMetric.METHODS_THROWN_AWAY),
            Map.entry("sectors that readers mended in a round", BenchMetric.SECTORS_MENDED),
            Map.entry("bytes of heap for each", BenchMetric.HEAP_BYTES_PER_SECTOR))) {
      BenchMetric metric = row.getValue();
      table.row(
          row.getKey(),
          number(series.median(metric)),
          number(series.min(metric)),
          number(series.max(metric)));
    }
    return List.of(table);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    Series series = samples.of(CASE, DIRECT);
    double heap = series.median(BenchMetric.HEAP_BYTES_PER_SECTOR);
    double thrown = series.max(BenchMetric.METHODS_THROWN_AWAY);
    return List.of(
        TargetVerdict.on(
            "a reader's heap for each mended sector",
            "at most " + bytes(MAX_HEAP_BYTES),
            heap,
            bytes(heap),
            heap <= MAX_HEAP_BYTES),
        TargetVerdict.on(
            "methods of the healthy loop thrown away",
            "none",
            series.min(BenchMetric.METHODS_OPTIMIZED) > 0 ? thrown : Double.NaN,
            number(thrown),
            thrown == 0));
  }

  /** The client keeps its connections for a while, and so their threads can still be asked. */
  private static long heapOfRead(DaemonInsides jvms, DataSet files, BenchSizes sizes)
      throws IOException {
    Map<String, Long> before = jvms.bytesByReader();
    files.readWhole(sizes.readers);
    Map<String, Long> after = jvms.bytesByReader();
    if (after.isEmpty()) {
      throw new IOException("the threads that served the read have ended");
    }
    return after.entrySet().stream()
        .mapToLong(thread -> thread.getValue() - before.getOrDefault(thread.getKey(), 0L))
        .sum();
  }

  private static void countThrownAway(
      Lab lab, Map<String, String> before, Map<String, String> after, Series series) {
    before.values().removeIf(method -> !HEALTHY_LOOP.matcher(method).matches());
    series.add(BenchMetric.METHODS_OPTIMIZED, before.size());
    before.keySet().removeAll(after.keySet());
    series.add(BenchMetric.METHODS_THROWN_AWAY, before.size());
    lab.say("thrown away: " + before.values().stream().sorted().toList());
  }
}
