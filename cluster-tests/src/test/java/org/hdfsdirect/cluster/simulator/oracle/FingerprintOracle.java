package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/**
 * After a scrub, a file that still had enough right bytes reads right from every replica and has
 * all of them. The status names exactly the files that are left with a forged one.
 */
public final class FingerprintOracle {
  private FingerprintOracle() {}

  public static List<Violation> check(PlayOutcome outcome, Set<Integer> beyondSaving) {
    List<Violation> violations = new ArrayList<>();
    outcome
        .files()
        .forEach(
            (number, file) -> {
              List<BlockOutcome> blocks = file.blocks();
              boolean forged = blocks.stream().anyMatch(block -> block.whole() < block.plausible());
              if (forged != outcome.disputed().contains(number)) {
                violations.add(
                    new Violation(
                        forged ? Rule.FALSE_HEALTH : Rule.FALSE_ALARM, number, blocks.toString()));
              }
              if (beyondSaving.contains(number)) {
                return;
              }
              if (!file.served().verified().isEmpty()) {
                violations.add(
                    new Violation(
                        Rule.WRONG_BYTES, number, StockOracle.describe(file.served().verified())));
              }
              if (!file.lost().isEmpty()) {
                violations.add(
                    new Violation(Rule.LOST_BYTES, number, StockOracle.describe(file.lost())));
              }
              if (blocks.stream().anyMatch(block -> !block.intact())) {
                violations.add(
                    new Violation(Rule.DESTROYED_BYTES, number, "too few right copies are left"));
              } else if (blocks.stream().anyMatch(block -> block.whole() < block.wanted())) {
                violations.add(new Violation(Rule.FEWER_REPLICAS, number, blocks.toString()));
              }
            });
    return violations;
  }
}
