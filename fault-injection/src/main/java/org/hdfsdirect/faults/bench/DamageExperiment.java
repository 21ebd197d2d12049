package org.hdfsdirect.faults.bench;

import static org.hdfsdirect.faults.bench.Contender.DIRECT;
import static org.hdfsdirect.faults.bench.Contender.STOCK;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.faults.bench.Samples.Series;
import org.hdfsdirect.faults.report.Table;

/** An experiment that is a list of {@link Case}s, each run as a {@link FirstRead}. */
interface DamageExperiment extends Experiment {
  List<Case> cases(Sizes sizes);

  @Override
  default void measure(Lab lab, Samples samples) throws IOException {
    for (Case trial : cases(lab.sizes())) {
      FirstRead onStock = FirstRead.warmedUp(lab, STOCK, trial);
      FirstRead onOurs = FirstRead.warmedUp(lab, DIRECT, trial);
      Series stock = samples.of(trial.name(), STOCK);
      for (int round = 1; round <= trial.rounds(); round++) {
        lab.say(trial.name() + ", round " + round + " of " + trial.rounds());
        if (trial.onStock()) {
          onStock.runUndamaged(trial, stock);
        }
        onOurs.run(trial, samples.of(trial.name(), DIRECT));
        boolean stockLostAll = stock.sum(Metric.FILES_LOST) == stock.sum(Metric.FILES);
        if (trial.onStock() && !stockLostAll) {
          onStock.run(trial, stock);
        }
      }
    }
  }

  @Override
  default List<Table> tables(Samples samples) {
    Table reads =
        new Table(
            "case",
            "lost: stock",
            "lost: ours",
            "wrong bytes: stock",
            "wrong bytes: ours",
            "MB/s: stock, undamaged",
            "stock",
            "ours",
            "ours, once healed");
    Table costs =
        new Table(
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
          number(stock.sum(Metric.WRONG_BYTES)),
          number(ours.sum(Metric.WRONG_BYTES)),
          number(stock.median(Metric.UNDAMAGED_MB_PER_SECOND)),
          number(stock.median(Metric.MB_PER_SECOND)),
          number(ours.median(Metric.MB_PER_SECOND)),
          number(ours.median(Metric.HEALED_MB_PER_SECOND)));
      if (!ours.has(Metric.FILES)) {
        continue;
      }
      double healSeconds = ours.median(Metric.SECONDS_UNTIL_HEALED);
      long limitSeconds = Testbed.HEAL_LIMIT.toSeconds();
      costs.row(
          name,
          number(ours.median(Metric.BITS_FLIPPED)),
          number(ours.median(Metric.SECTORS_MENDED)),
          bytes(ours.sum(Metric.BYTES_MOVED) / ours.sum(Metric.SECTORS_MENDED)),
          ours.max(Metric.SECONDS_UNTIL_HEALED) >= limitSeconds
              ? "over " + limitSeconds
              : number(healSeconds),
          "%s (%s)"
              .formatted(
                  number(ours.median(Metric.CPU_SECONDS_PER_GB)),
                  number(stock.median(Metric.CPU_SECONDS_PER_GB))),
          number(ours.latencyMicros(50) / 1e3),
          number(ours.latencyMicros(99) / 1e3));
    }
    return List.of(reads, costs);
  }

  /** That at most this share of a case's files was lost, and no byte was wrong. */
  static Verdict losesAtMost(double share, String name, Samples samples) {
    Series ours = samples.of(name, DIRECT);
    double lostShare = ours.sum(Metric.FILES_LOST) / ours.sum(Metric.FILES);
    double wrongBytes = ours.sum(Metric.WRONG_BYTES);
    return Verdict.on(
        name,
        (share == 0 ? "no file" : "at most " + number(100 * share) + "%") + " lost, none wrong",
        ours.sum(Metric.BITS_FLIPPED) > 0 ? lostShare : Double.NaN,
        "%s files of %s lost, %s wrong bytes"
            .formatted(lost(ours), bytes(ours.median(Metric.FILE_BYTES)), number(wrongBytes)),
        lostShare <= share && wrongBytes == 0);
  }

  private static String lost(Series series) {
    return series.has(Metric.FILES)
        ? number(series.sum(Metric.FILES_LOST)) + " of " + number(series.sum(Metric.FILES))
        : "-";
  }
}
