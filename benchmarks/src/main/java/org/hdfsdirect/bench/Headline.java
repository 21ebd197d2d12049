package org.hdfsdirect.bench;

import static org.hdfsdirect.faults.report.Figures.number;

import java.util.Arrays;
import java.util.List;

/**
 * A figure for the short page. It is a ratio or a share, so that the full tables do not repeat it.
 *
 * @param ratio NaN for a figure of another kind
 * @param reference what a ratio is of
 */
record Headline(Topic topic, List<String> cells, double ratio, String reference) {
  enum Topic {
    /** The damage, what stock lost, and what we lost. */
    FILES_LOST,
    /** The work, and how it compares. */
    HEALTHY_DATA,
    /** Likewise. */
    DAMAGED_DATA
  }

  static Headline ratio(Topic topic, String work, double ratio, String reference) {
    return new Headline(topic, List.of(work, "not measured"), ratio, reference);
  }

  /** The figure is NaN where its case did not run. */
  static Headline of(Topic topic, String work, double figure, String text) {
    return new Headline(
        topic, List.of(work, Double.isNaN(figure) ? "not measured" : text), Double.NaN, "");
  }

  static Headline losses(String name, Samples samples) {
    return new Headline(
        Topic.FILES_LOST,
        List.of(
            name,
            lostShare(samples.of(name, Contender.STOCK)),
            lostShare(samples.of(name, Contender.DIRECT))),
        Double.NaN,
        "");
  }

  /** The speed of our first read of the damage, over stock's where there is none. */
  static Headline firstRead(String name, Samples samples) {
    return firstRead(name, ", in warm JVMs", samples);
  }

  static Headline firstRead(String name, String remark, Samples samples) {
    return ratio(
        Topic.DAMAGED_DATA,
        "first read of " + name + remark,
        DamageExperiment.firstReadRatio(name, samples),
        "the speed of undamaged stock");
  }

  /**
   * The work, the median of its runs, and their range.
   *
   * @param ratios this headline's in each separate run; NaN where a run left it out
   * @param remark on the runs, if they are of older code
   */
  List<String> cellsOver(List<Double> ratios, String remark) {
    double[] known =
        ratios.stream()
            .mapToDouble(each -> each)
            .filter(each -> !Double.isNaN(each))
            .sorted()
            .toArray();
    if (known.length == 0) {
      return List.of(cells.get(0), cells.get(1), remark.isEmpty() ? "-" : "one run" + remark);
    }
    String range =
        known.length == 1
            ? "one run"
            : "%s to %s in %d runs"
                .formatted(rounded(known[0]), rounded(known[known.length - 1]), known.length);
    return List.of(
        cells.get(0),
        rounded(Samples.medianOf(Arrays.stream(known))) + " × " + reference,
        range + remark);
  }

  /** A third decimal would be noise. */
  private static String rounded(double ratio) {
    return number(ratio < 0.1 ? ratio : Math.round(100 * ratio) / 100.0);
  }

  private static String lostShare(Samples.Series series) {
    double share = series.sum(BenchMetric.FILES_LOST) / series.sum(BenchMetric.FILES);
    return Double.isNaN(share) ? "not measured" : Math.round(100 * share) + "%";
  }
}
