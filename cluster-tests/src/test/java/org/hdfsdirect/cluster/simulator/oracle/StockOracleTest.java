package org.hdfsdirect.cluster.simulator.oracle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.simulator.oracle.OutcomeBuilder.flawless;

import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class StockOracleTest {
  @ParameterizedTest
  @EnumSource(from = "WRONG_BYTES", to = "DAEMON_EXIT")
  void eachRuleFailsOursAlone(Rule rule) {
    OutcomeBuilder ours =
        switch (rule) {
          case WRONG_BYTES -> flawless().served(true, 5, 6);
          case LOST_BYTES -> flawless().lost(5, 6);
          case FEWER_REPLICAS -> flawless().block(2, true);
          case FALSE_HEALTH -> flawless().block(0, true);
          case FAILED_OPERATION -> flawless().failed("a read");
          case SAFE_MODE -> flawless().inSafeMode();
          case DAEMON_EXIT -> flawless().daemonExited();
          default -> throw new AssertionError(rule + " is not judged against stock");
        };
    OutcomeBuilder stock = rule == Rule.FALSE_HEALTH ? flawless().block(0, false) : flawless();
    assertThat(broken(ours, stock)).containsExactly(rule);
    assertThat(broken(ours, ours)).isEmpty();
    assertThat(broken(stock, ours)).isEmpty();
    assertThat(ours.build().isFlawless()).isFalse();
    assertThat(flawless().build().isFlawless()).isTrue();
  }

  @Test
  void wrongBytesOnStocksDisksAreExcusedWhereTheyLie() {
    OutcomeBuilder stock = flawless().servable(true, 10, 20);
    assertThat(broken(flawless().served(true, 10, 20), stock)).isEmpty();
    assertThat(broken(flawless().served(true, 10, 21), stock)).containsExactly(Rule.WRONG_BYTES);
  }

  @Test
  void whatOnlyAReaderWithoutChecksumsGetsExcusesNoOther() {
    OutcomeBuilder stock = flawless().served(false, 0, 9).servable(false, 0, 9);
    assertThat(broken(flawless().served(false, 0, 9), stock)).isEmpty();
    assertThat(broken(flawless().served(true, 0, 9), stock)).containsExactly(Rule.WRONG_BYTES);
  }

  @Test
  void wrongBytesOnOurOwnDisksAreNoExcuse() {
    assertThat(broken(flawless().served(false, 0, 9).servable(false, 0, 9), flawless()))
        .containsExactly(Rule.WRONG_BYTES);
  }

  @Test
  void losingFewerBytesIsNotEnoughIfTheyAreOthers() {
    assertThat(broken(flawless().lost(0, 1), flawless().lost(1, 100)))
        .containsExactly(Rule.LOST_BYTES);
  }

  @Test
  void fsckMayPassABlockThatWeMendedOrThatStockCondemnsWrongly() {
    assertThat(broken(flawless(), flawless().block(0, false))).isEmpty();
    assertThat(broken(flawless().block(0, true), flawless().block(1, false)))
        .containsExactly(Rule.FEWER_REPLICAS);
  }

  @Test
  void aForgeryMaySpreadOnlyWhereStockCouldHaveSpreadIt() {
    OutcomeBuilder ours = flawless().forgedBlock(1, 2);
    assertThat(broken(ours, flawless().forgedBlock(2, 1))).isEmpty();
    assertThat(broken(ours, flawless())).containsExactly(Rule.FEWER_REPLICAS);
    assertThat(broken(flawless().forgedBlock(1, 1), ours)).containsExactly(Rule.FEWER_REPLICAS);
  }

  @Test
  void anOperationThatStockNeverTriedProvesNothing() {
    assertThat(broken(flawless().failed("a close"), flawless())).isEmpty();
  }

  @Test
  void aFaultThatMissedStockExcusesLossButNotInventedBytes() {
    OutcomeBuilder ours = flawless().alsoStruckBy("a lost node").lost(0, 100).block(0, false);
    assertThat(broken(ours, flawless())).isEmpty();
    assertThat(broken(ours, flawless().alsoStruckBy("a lost node"))).contains(Rule.LOST_BYTES);
    assertThat(broken(ours.served(true, 0, 1), flawless())).containsExactly(Rule.WRONG_BYTES);
  }

  private static List<Rule> broken(OutcomeBuilder ours, OutcomeBuilder stock) {
    return StockOracle.compare(ours.build(), stock.build()).stream().map(Violation::rule).toList();
  }
}
