package org.hdfsdirect.cluster.simulator.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScenarioTest {
  private static final List<Scenario> SCENARIOS =
      LongStream.rangeClosed(1, 100)
          .boxed()
          .flatMap(
              seed ->
                  Stream.of(
                      ScenarioGenerator.generate(seed),
                      PowerCutGenerator.generate(seed),
                      ScrubGenerator.generate(seed),
                      HarmGenerator.generate(seed),
                      FingerprintGenerator.generate(seed)))
          .toList();

  @Test
  void aSeedAlwaysGivesTheSameScenarioAndItsTextReplaysIt() {
    assertThat(SCENARIOS)
        .doesNotHaveDuplicates()
        .contains(ScenarioGenerator.generate(7), PowerCutGenerator.generate(7));
    assertThat(SCENARIOS)
        .allSatisfy(
            scenario -> assertThat(ScenarioText.parse("# why\n" + scenario)).isEqualTo(scenario));
  }

  @Test
  void theSeedsDrawEveryKindOfStepButThoseThatTheTestOfObservingAdds() {
    Set<Class<?>> neverDrawn = new HashSet<>(ScenarioText.kindsOf(ScenarioStep.class).toList());
    SCENARIOS.forEach(
        scenario -> scenario.steps().forEach(step -> neverDrawn.remove(step.getClass())));

    assertThat(neverDrawn)
        .containsExactlyInAnyOrder(
            ScenarioStep.ForbidWrites.class,
            ScenarioStep.DryRun.class,
            ScenarioStep.RotMetadata.class);
  }

  @ParameterizedTest
  @CsvSource({
    "Sleep millis=1, no such step",
    "Pause seconds=1, Pause takes [millis]",
    "Pause millis=soon, a value is bad",
    "StopDataNode node=0 crash=yes, a value is bad",
    "Scan file=99, has no FilePlan"
  })
  void aBadLineIsRefused(String line, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ScenarioText.parse(SCENARIOS.get(0) + line))
        .withMessageContaining(message);
  }
}
