package org.hdfsdirect.common.model;

/** A count of rare events. No method subtracts nearly equal numbers, so tiny chances survive. */
record Poisson(double mean) {
  double exactly(int count) {
    double chance = Math.exp(-mean);
    for (int k = 1; k <= count; k++) {
      chance *= mean / k;
    }
    return chance;
  }

  double atLeastOne() {
    return -Math.expm1(-mean);
  }

  double atLeastTwo() {
    if (mean > 1) {
      return atLeastOne() - exactly(1);
    }
    double chance = 0;
    for (int count = 2; count <= likelyMaximum(); count++) {
      chance += exactly(count);
    }
    return chance;
  }

  /** Counts above this are too rare to change a sum. */
  int likelyMaximum() {
    return (int) (mean + 10 * Math.sqrt(mean)) + 16;
  }
}
