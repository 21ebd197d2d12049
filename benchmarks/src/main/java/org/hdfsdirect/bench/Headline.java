package org.hdfsdirect.bench;

import static org.hdfsdirect.faults.report.Figures.number;

import java.util.List;
import java.util.stream.Stream;

/**
 * A figure for the short page. It is a ratio or a share, so that the full tables do not repeat it.
 *
 * @param ratio NaN for a figure of another kind
 */
record Headline(Topic topic, List<String> cells, double ratio) {
  enum Topic {
    /** The damage, what stock lost, and what we lost. */
    FILES_LOST,
    /** The work, and how it compares. */
    HEALTHY_DATA,
    /** Likewise. */
    DAMAGED_DATA
  }

  static Headline ratio(Topic topic, String work, double ratio, String reference) {
    return new Headline(
        topic, of(topic, work, ratio, number(ratio) + " × " + reference).cells(), ratio);
  }

  /** The figure is NaN where its case did not run. */
  static Headline of(Topic topic, String work, double figure, String text) {
    return new Headline(
        topic, List.of(work, Double.isNaN(figure) ? "not measured" : text), Double.NaN);
  }

  static Headline losses(String name, Samples samples) {
    return new Headline(
        Topic.FILES_LOST,
        List.of(
            name,
            lostShare(samples.of(name, Contender.STOCK)),
            lostShare(samples.of(name, Contender.DIRECT))),
        Double.NaN);
  }

  /** The speed of our first read of the damage, over stock's where there is none. */
  static Headline firstRead(String name, Samples samples) {
    return ratio(
        Topic.DAMAGED_DATA,
        "first read of " + name,
        DamageExperiment.firstReadRatio(name, samples),
        "the speed of undamaged stock");
  }

  /** The cells, and the range for a rerun, given this headline's ratio in each separate run. */
  List<String> cellsWithRange(List<Double> ratios) {
    boolean known = ratios.size() > 1 && ratios.stream().allMatch(each -> each > 0);
    return Stream.concat(cells.stream(), Stream.of(known ? RerunRange.of(ratios).toString() : "-"))
        .toList();
  }

  private static String lostShare(Samples.Series series) {
    double share = series.sum(BenchMetric.FILES_LOST) / series.sum(BenchMetric.FILES);
    return Double.isNaN(share) ? "not measured" : Math.round(100 * share) + "%";
  }
}
