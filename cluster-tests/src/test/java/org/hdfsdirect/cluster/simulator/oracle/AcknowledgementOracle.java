package org.hdfsdirect.cluster.simulator.oracle;

import java.util.ArrayList;
import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/** Holds a play against what its writers were promised, whatever stock would have done. */
public final class AcknowledgementOracle {
  private AcknowledgementOracle() {}

  public static List<Violation> check(PlayOutcome play) {
    List<Violation> violations = new ArrayList<>();
    play.files().forEach((file, outcome) -> check(file, outcome, violations));
    if (play.inSafeMode()) {
      violations.add(new Violation(Rule.SAFE_MODE, Violation.CLUSTER, "it never ended"));
    }
    if (play.daemonExited()) {
      violations.add(
          new Violation(Rule.DAEMON_EXIT, Violation.CLUSTER, "a daemon tried to end its process"));
    }
    return violations;
  }

  private static void check(int file, FileOutcome outcome, List<Violation> violations) {
    for (boolean verified : List.of(true, false)) {
      if (!outcome.served().to(verified).isEmpty()) {
        violations.add(
            new Violation(
                Rule.WRONG_BYTES, file, StockOracle.describe(outcome.served().to(verified))));
      }
    }
    if (!outcome.lost().isEmpty()) {
      violations.add(new Violation(Rule.LOST_BYTES, file, StockOracle.describe(outcome.lost())));
    }
    outcome
        .operations()
        .forEach(
            (step, succeeded) -> {
              if (!succeeded) {
                violations.add(new Violation(Rule.FAILED_OPERATION, file, step));
              }
            });
  }
}
