package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/** After scrubs, every copy of every block is right. Stock has nothing to compare that with. */
public final class ScrubOracle {
  private ScrubOracle() {}

  public static List<Violation> check(PlayOutcome outcome) {
    List<Violation> violations = new ArrayList<>();
    outcome
        .files()
        .forEach(
            (number, file) -> {
              if (!file.lost().isEmpty()) {
                violations.add(
                    new Violation(Rule.LOST_BYTES, number, StockOracle.describe(file.lost())));
              }
              if (file.blocks().stream().anyMatch(block -> block.whole() < block.wanted())) {
                violations.add(
                    new Violation(Rule.FEWER_REPLICAS, number, file.blocks().toString()));
              }
            });
    return violations;
  }
}
