package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/**
 * After scrubs every right copy is still right, and the status names exactly the files that have a
 * forged one. A block is given at most one. Stock has nothing to compare that with.
 */
public final class ScrubOracle {
  private ScrubOracle() {}

  public static List<Violation> check(PlayOutcome outcome) {
    List<Violation> violations = new ArrayList<>();
    outcome
        .files()
        .forEach(
            (number, file) -> check(number, file, outcome.disputed().contains(number), violations));
    return violations;
  }

  private static void check(
      int number, FileOutcome file, boolean reported, List<Violation> violations) {
    List<BlockOutcome> blocks = file.blocks();
    boolean forged = blocks.stream().anyMatch(block -> block.whole() < block.plausible());
    BitSet lost = (BitSet) file.lost().clone();
    if (forged) {
      // A reader of an erasure-coded file has no other copy to turn to.
      lost.andNot(file.servable().verified());
    }
    if (!lost.isEmpty()) {
      violations.add(new Violation(Rule.LOST_BYTES, number, StockOracle.describe(lost)));
    }
    if (blocks.stream()
        .anyMatch(
            block ->
                block.plausible() < block.wanted()
                    || block.whole() < block.wanted() - (block.everForged() ? 1 : 0))) {
      violations.add(new Violation(Rule.FEWER_REPLICAS, number, blocks.toString()));
    }
    if (forged && !reported) {
      violations.add(new Violation(Rule.FALSE_HEALTH, number, "a forged copy is not reported"));
    } else if (reported && !forged) {
      violations.add(new Violation(Rule.FALSE_ALARM, number, "copies that agree are reported"));
    }
  }
}
