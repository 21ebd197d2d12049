package org.hdfsdirect.cluster.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.simulator.oracle.OutcomeBuilder.flawless;

import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.hdfsdirect.cluster.simulator.oracle.OutcomeBuilder;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioGenerator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Each side's plays are a string: L loses a byte, W serves a wrong one, H does harm, and a dot is
 * flawless.
 */
class LuckRefereeTest {
  @ParameterizedTest
  @CsvSource({
    "LLLLL, ....., 1, 0",
    "L.L.L, ....., 1, 0",
    "L..,   ...,   0, 1",
    "LL..., ....., 0, 1",
    "LLL,   ....L, 0, 1",
    "W...., ....., 1, 0",
    "W,     ..W,   0, 1",
    "H,     '',    1, 0",
    "L.H,   ...,   1, 0",
    "L,     L,     0, 0",
    ".,     '',    0, 0"
  })
  void aViolationStandsIfOursMostlyShowsItAndStockNever(
      String ours, String stock, int standing, int dismissed) {
    Ruling ruling =
        new LuckReferee(playing(ours), playing(stock)).judge(ScenarioGenerator.generate(1));
    assertThat(ruling.violations()).hasSize(standing);
    assertThat(ruling.dismissed()).hasSize(dismissed);
  }

  private static LuckReferee.Plays playing(String plays) {
    Iterator<Integer> letters = plays.chars().iterator();
    return (scenario, times, patience) ->
        Stream.generate(() -> play(letters.next())).limit(times).toList();
  }

  private static PlayRecord play(int letter) {
    OutcomeBuilder outcome =
        flawless().lost(0, letter == 'L' ? 1 : 0).served(true, 0, letter == 'W' ? 1 : 0);
    return new PlayRecord((letter == 'H' ? outcome.harmed() : outcome).build(), List.of());
  }
}
