package org.hdfsdirect.faults.bench;

import static org.hdfsdirect.faults.report.Figures.number;

/** A target, and how a run did against it. */
record Verdict(String work, String target, String measured, Result result) {
  enum Result {
    MET,
    MISSED,
    NOT_MEASURED
  }

  /** The figure is NaN where its case did not run, or did not do what it is there to measure. */
  static Verdict on(String work, String target, double figure, String measured, boolean met) {
    if (Double.isNaN(figure)) {
      return new Verdict(work, target, "-", Result.NOT_MEASURED);
    }
    return new Verdict(work, target, measured, met ? Result.MET : Result.MISSED);
  }

  static Verdict atLeast(String work, double floor, String reference, double ratio) {
    String target = "at least " + number(floor) + " × " + reference;
    return on(work, target, ratio, number(ratio) + " ×", ratio >= floor);
  }

  static Verdict atMost(String work, double ceiling, String reference, double ratio) {
    String target = "at most " + number(ceiling) + " × " + reference;
    return on(work, target, ratio, number(ratio) + " ×", ratio <= ceiling);
  }

  String label() {
    return switch (result) {
      case MET -> "met";
      case MISSED -> "MISSED";
      case NOT_MEASURED -> "not measured";
    };
  }
}
