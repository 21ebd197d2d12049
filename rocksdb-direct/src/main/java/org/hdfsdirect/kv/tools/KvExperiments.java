package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The paper's experiments on ZippyDB, on three replicas in this process. */
@Command(
    name = "experiments",
    showDefaultValues = true,
    description =
        "Plot errors and processor time under flips, patches, and the gain over a rebuild.")
final class KvExperiments implements Callable<Integer> {
  private static final int VALUE_BYTES = 1024;
  private static final int KEYS_PER_GIB = (1 << 30) / VALUE_BYTES;
  private static final Dataset FLIPPED = new Dataset(KEYS_PER_GIB / 16, VALUE_BYTES);
  private static final int PATCHES = 60;

  @Option(names = "--seconds", description = "Length of each run under flips; 0 for none.")
  int seconds = 30;

  @Option(names = "--flips", split = ",", description = "Flips a second, in each run.")
  List<Integer> flipRates = List.of(0, 1, 10);

  @Option(
      names = "--largest-gib",
      description =
          "A replica doubles from 1 GiB to this; 0 for none. Needs five times that of disk.")
  int largestGib = 8;

  @Option(names = "--dir", description = "Where to make the stores.")
  Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(names = "--plots", paramLabel = "DIR", description = "Where to put the plots.")
  Path plots = Path.of(".");

  private final PrintStream out;

  KvExperiments(PrintStream out) {
    this.out = out;
  }

  @Override
  public Integer call() throws IOException {
    if (seconds < 0
        || largestGib < 0
        || largestGib > 256
        || Collections.min(flipRates) < 0
        || !Files.isDirectory(plots)) {
      throw new IllegalArgumentException(
          "no number may be negative, --largest-gib is at most 256, and --plots must exist");
    }
    if (seconds > 0) {
      compareUnderFlips();
    }
    if (largestGib > 0) {
      try (ScratchDirectory scratch = ScratchDirectory.under(parent, "direct-kv-");
          EmbeddedStore store =
              new EmbeddedStore(scratch.resolve("store"), KvBench.tuning(true), null)) {
        grow(store);
      }
    }
    return 0;
  }

  private void compareUnderFlips() throws IOException {
    // The first run of a process pays for compiling.
    underFlips(true, 1);
    out.println(
        "| Flips a second | Repair | Flips | Calls | Errors | Processor microseconds a call | Patches | Rebuilds |");
    out.println("|---|---|---|---|---|---|---|---|");
    Map<String, List<FlipTrial>> trials = new LinkedHashMap<>();
    for (int rate : flipRates) {
      for (String repair : List.of("on", "off")) {
        FlipTrial trial = underFlips(repair.equals("on"), rate);
        trials.computeIfAbsent("repair " + repair, label -> new ArrayList<>()).add(trial);
        out.printf(
            Locale.ROOT,
            "| %d | %s | %d | %,d | %,d | %,.0f | %d | %d |%n",
            rate,
            repair,
            trial.flips(),
            trial.total().calls(),
            trial.total().errors(),
            trial.processorMicros(),
            trial.patches(),
            trial.rebuilds());
      }
    }
    int last = flipRates.size() - 1;
    KvPlot errors =
        new KvPlot(
            "Errors at " + flipRates.get(last) + " flips a second", "seconds", "percent of calls");
    KvPlot processor =
        new KvPlot("Processor time", "flips a second", "microseconds a successful call");
    trials.forEach(
        (label, runs) -> {
          errors.line(
              label,
              IntStream.range(0, seconds).boxed().toList(),
              runs.get(last).seconds().stream().map(FlipTrial.Second::errorPercent).toList());
          processor.line(label, flipRates, runs.stream().map(FlipTrial::processorMicros).toList());
        });
    errors.save(plots.resolve("kv-errors.png"));
    processor.save(plots.resolve("kv-processor.png"));
  }

  private FlipTrial underFlips(boolean repair, int rate) throws IOException {
    try (ScratchDirectory scratch = ScratchDirectory.under(parent, "direct-kv-");
        EmbeddedStore store =
            new EmbeddedStore(scratch.resolve("store"), KvBench.tuning(repair), null)) {
      KvBench.load(store, FLIPPED, 0);
      return FlipTrial.run(store, FLIPPED, seconds, rate);
    }
  }

  private void grow(EmbeddedStore store) throws IOException {
    out.println("\n| Replica, GiB | Median patch, ms | Rebuild, ms | Gain |\n|---|---|---|---|");
    SplittableRandom random = new SplittableRandom(1);
    Map<Integer, Double> gains = new TreeMap<>();
    List<RecoveryTrial> all = new ArrayList<>();
    for (int gib = 1; gib <= largestGib; gib *= 2) {
      KvBench.load(store, new Dataset(gib * KEYS_PER_GIB, VALUE_BYTES), gib / 2 * KEYS_PER_GIB);
      List<RecoveryTrial> patches = RecoveryTrial.patches(store, PATCHES, random);
      all.addAll(patches);
      double patchMillis =
          patches.stream().map(RecoveryTrial::millis).sorted().toList().get(PATCHES / 2);
      double rebuildMillis = rebuildMillis(store);
      gains.put(gib, rebuildMillis / patchMillis);
      out.printf(
          Locale.ROOT,
          "| %d | %.1f | %,.0f | %,.0f |%n",
          gib,
          patchMillis,
          rebuildMillis,
          rebuildMillis / patchMillis);
      // After each size, so that a run which is stopped leaves its plots.
      new KvPlot("A patch against a rebuild", "GiB a replica", "times faster")
          .line("gain", List.copyOf(gains.keySet()), List.copyOf(gains.values()))
          .save(plots.resolve("kv-gain.png"));
      new KvPlot("Time to mend", "milliseconds", "percentile")
          .distribution("patches", all.stream().mapToDouble(RecoveryTrial::millis))
          .save(plots.resolve("kv-mend-time.png"));
      new KvPlot("Size of a patch", "bytes", "percentile")
          .distribution("patches", all.stream().mapToDouble(RecoveryTrial::movedBytes))
          .save(plots.resolve("kv-patch-size.png"));
    }
    out.println("\n| Of " + all.size() + " patches | Least | Median | 90% | 99% | Most |");
    out.println("|---|---|---|---|---|---|");
    printPercentiles("Bytes", all.stream().mapToDouble(RecoveryTrial::movedBytes));
    printPercentiles("Milliseconds to mend", all.stream().mapToDouble(RecoveryTrial::millis));
  }

  private void printPercentiles(String label, DoubleStream samples) {
    double[] sorted = samples.sorted().toArray();
    out.print("| " + label + " |");
    for (int percentile : new int[] {0, 50, 90, 99, 100}) {
      out.printf(Locale.ROOT, " %,.0f |", sorted[percentile * (sorted.length - 1) / 100]);
    }
    out.println();
  }

  /** The copy alone, without the restart around it, which favours the rebuild. */
  private static double rebuildMillis(EmbeddedStore store) throws IOException {
    String id = store.follower();
    store.kill(id);
    Disk.deleteTree(store.storeFiles(id).root());
    store.start(id);
    ReplicaMetrics metrics = store.replica(id).metrics();
    long deadlineNanos = System.nanoTime() + Duration.ofHours(1).toNanos();
    while (metrics.get(ReplicaMetric.REBUILDS) == 0) {
      if (System.nanoTime() - deadlineNanos > 0) {
        throw new IOException("no rebuild within an hour: " + store.statuses());
      }
      LockSupport.parkNanos(100_000_000);
    }
    store.awaitHealthy();
    return metrics.get(ReplicaMetric.REBUILD_MICROSECONDS) / 1e3;
  }
}
