package org.hdfsdirect.cluster.simulator.oracle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.simulator.oracle.OutcomeBuilder.flawless;

import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;
import org.junit.jupiter.api.Test;

class ScrubOracleTest {
  @Test
  void aForgedCopyMayStayIfItIsReported() {
    assertThat(broken(flawless())).isEmpty();
    assertThat(broken(flawless().forgedBlock(2, 1).disputed())).isEmpty();
    assertThat(broken(flawless().forgedBlock(2, 1))).containsExactly(Rule.FALSE_HEALTH);
    assertThat(broken(flawless().disputed())).containsExactly(Rule.FALSE_ALARM);
  }

  @Test
  void noRightCopyMayGo() {
    assertThat(broken(flawless().block(2, true))).containsExactly(Rule.FEWER_REPLICAS);
    assertThat(broken(flawless().forgedBlock(1, 2).disputed()))
        .containsExactly(Rule.FEWER_REPLICAS);
  }

  @Test
  void onlyTheForgedBytesMayBeMissed() {
    OutcomeBuilder forged = flawless().forgedBlock(2, 1).disputed().servable(true, 10, 20);
    assertThat(broken(forged.lost(10, 20))).isEmpty();
    assertThat(broken(forged.lost(10, 21))).containsExactly(Rule.LOST_BYTES);
  }

  private static List<Rule> broken(OutcomeBuilder outcome) {
    return ScrubOracle.check(outcome.build()).stream().map(Violation::rule).toList();
  }
}
