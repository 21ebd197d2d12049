package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.report.TextTable;

/** An experiment that is a list of {@link BenchCase}s, each run as a {@link FirstRead}. */
interface DamageExperiment extends Experiment {
  List<BenchCase> cases(BenchSizes sizes);

  @Override
  default void measure(Lab lab, Samples samples) throws IOException {
    for (BenchCase trial : cases(lab.sizes())) {
      FirstRead onStock = FirstRead.warmedUp(lab, STOCK, trial);
      FirstRead onOurs = FirstRead.warmedUp(lab, DIRECT, trial);
      Series stock = samples.of(trial.name(), STOCK);
      for (int round = 1; round <= trial.rounds(); round++) {
        lab.say(trial.name() + ", round " + round + " of " + trial.rounds());
        // First, so that our last files are gone, and cost stock no processor time.
        onOurs.testbed().files(trial.shape());
        if (trial.onStock()) {
          onStock.runUndamaged(trial, stock);
        }
        onOurs.run(trial, samples.of(trial.name(), DIRECT));
        boolean stockLostAll = stock.sum(BenchMetric.FILES_LOST) == stock.sum(BenchMetric.FILES);
        if (trial.onStock() && !stockLostAll) {
          onStock.run(trial, stock);
        }
      }
    }
  }

  @Override
  default List<TextTable> tables(Samples samples) {
    TextTable reads =
        new TextTable(
            "case",
            "lost: stock",
            "lost: ours",
            "wrong bytes: stock",
            "wrong bytes: ours",
            "MB/s: stock, undamaged",
            "stock",
            "ours",
            "ours, once healed");
    TextTable costs =
        new TextTable(
            "ours",
            "bits flipped",
            "sectors mended",
            "moved per sector",
            "healed after, s",
            "CPU s/GB (stock)",
            "ms per MiB: median",
            "99%");
    for (String name : samples.cases()) {
      Series stock = samples.of(name, STOCK);
      Series ours = samples.of(name, DIRECT);
      reads.row(
          name,
          lost(stock),
          lost(ours),
          number(stock.sum(BenchMetric.WRONG_BYTES)),
          number(ours.sum(BenchMetric.WRONG_BYTES)),
          number(stock.median(BenchMetric.UNDAMAGED_MB_PER_SECOND)),
          number(stock.median(BenchMetric.MB_PER_SECOND)),
          number(ours.median(BenchMetric.MB_PER_SECOND)),
          number(ours.median(BenchMetric.HEALED_MB_PER_SECOND)));
      if (!ours.has(BenchMetric.FILES)) {
        continue;
      }
      double healSeconds = ours.median(BenchMetric.SECONDS_UNTIL_HEALED);
      long limitSeconds = Testbed.HEAL_LIMIT.toSeconds();
      costs.row(
          name,
          number(ours.median(BenchMetric.BITS_FLIPPED)),
          number(ours.median(BenchMetric.SECTORS_MENDED)),
          bytes(ours.sum(BenchMetric.BYTES_MOVED) / ours.sum(BenchMetric.SECTORS_MENDED)),
          ours.max(BenchMetric.SECONDS_UNTIL_HEALED) >= limitSeconds
              ? "over " + limitSeconds
              : number(healSeconds),
          "%s (%s)"
              .formatted(
                  number(ours.median(BenchMetric.CPU_SECONDS_PER_GB)),
                  number(stock.median(BenchMetric.CPU_SECONDS_PER_GB))),
          number(ours.latencyMicros(50) / 1e3),
          number(ours.latencyMicros(99) / 1e3));
    }
    return List.of(reads, costs);
  }

  /** That at most this share of a case's files was lost, and no byte was wrong. */
  static TargetVerdict losesAtMost(double share, String name, Samples samples) {
    Series ours = samples.of(name, DIRECT);
    double lostShare = ours.sum(BenchMetric.FILES_LOST) / ours.sum(BenchMetric.FILES);
    double wrongBytes = ours.sum(BenchMetric.WRONG_BYTES);
    return TargetVerdict.on(
        name,
        (share == 0 ? "no file" : "at most " + number(100 * share) + "%") + " lost, none wrong",
        ours.sum(BenchMetric.BITS_FLIPPED) > 0 ? lostShare : Double.NaN,
        "%s files of %s lost, %s wrong bytes"
            .formatted(lost(ours), bytes(ours.median(BenchMetric.FILE_BYTES)), number(wrongBytes)),
        lostShare <= share && wrongBytes == 0);
  }

  static TargetVerdict readsAtLeast(double floor, String name, Samples samples) {
    return TargetVerdict.atLeast(
        "first read of " + name, floor, "undamaged stock", firstReadRatio(name, samples));
  }

  /** Our speed in a case, over that of stock before it was damaged. */
  static double firstReadRatio(String name, Samples samples) {
    return samples.of(name, DIRECT).median(BenchMetric.MB_PER_SECOND)
        / samples.of(name, STOCK).median(BenchMetric.UNDAMAGED_MB_PER_SECOND);
  }

  private static String lost(Series series) {
    return series.has(BenchMetric.FILES)
        ? number(series.sum(BenchMetric.FILES_LOST))
            + " of "
            + number(series.sum(BenchMetric.FILES))
        : "-";
  }
}
