package org.hdfsdirect.bench;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.List;
import org.apache.commons.math3.distribution.TDistribution;
import org.apache.commons.math3.stat.descriptive.SummaryStatistics;
import org.hdfsdirect.faults.report.Figures;

/** Where a ratio will lie in nine reruns of ten, judged from the runs so far. */
record RerunRange(double low, double high) {
  private static final double COVERED = 0.9;

  /** Student's prediction interval, on logarithms since noise multiplies. Needs two runs. */
  static RerunRange of(List<Double> ratios) {
    SummaryStatistics logs = new SummaryStatistics();
    ratios.forEach(ratio -> logs.addValue(Math.log(ratio)));
    int runs = ratios.size();
    double halfWidth =
        new TDistribution(runs - 1).inverseCumulativeProbability((1 + COVERED) / 2)
            * logs.getStandardDeviation()
            * Math.sqrt(1 + 1.0 / runs);
    return new RerunRange(
        Math.exp(logs.getMean() - halfWidth), Math.exp(logs.getMean() + halfWidth));
  }

  /** Rounded outwards, to two digits. */
  @Override
  public String toString() {
    return rounded(low, RoundingMode.FLOOR) + " to " + rounded(high, RoundingMode.CEILING);
  }

  private static String rounded(double value, RoundingMode mode) {
    return Figures.number(BigDecimal.valueOf(value).round(new MathContext(2, mode)).doubleValue());
  }
}
