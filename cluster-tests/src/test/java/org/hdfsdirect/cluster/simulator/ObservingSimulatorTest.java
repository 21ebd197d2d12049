package org.hdfsdirect.cluster.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.scenario.PowerCutGenerator;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioGenerator;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioText;
import org.hdfsdirect.faults.cluster.Installation;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** In observe mode and in a dry run, the harm check sees no write of ours at all. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class ObservingSimulatorTest {
  private static final String WORN =
      """
      ClusterPlan dataNodes=3 nameNodes=1 stockDataNodes=0 mendMillis=1500
      FilePlan number=0 length=100000 layout=THREE_REPLICAS checksumType=CRC32C sectorBytes=512
      FilePlan number=1 length=10000 layout=ONE_REPLICA checksumType=CRC32C sectorBytes=512
      Damage file=0 block=0 replica=0 kind=FLIP part=DATA offset=5000 length=0
      Damage file=0 block=0 replica=1 kind=FLIP part=DATA offset=5001 length=0
      Damage file=0 block=0 replica=2 kind=FLIP part=META offset=1 length=0
      Damage file=1 block=0 replica=0 kind=FLIP part=DATA offset=5000 length=0
      """;

  private static Simulator simulator;

  @BeforeAll
  static void loadJars() throws IOException {
    simulator = new Simulator(Installation.locate());
  }

  @AfterAll
  static void close() {
    simulator.close();
  }

  @Test
  void observeModeWritesNothing() throws IOException {
    List<Scenario> scenarios =
        new ArrayList<>(SimulatorTest.schedules("", "tour", "last-holder").values());
    scenarios.addAll(
        SimulatorTest.schedules(
                "harm/",
                "cut-replica-first",
                "last-packet-on-one",
                "old-meta-page",
                "shared-wrong-tail")
            .values());
    IntStream.of(6, 8).mapToObj(ScenarioGenerator::generate).forEach(scenarios::add);
    IntStream.of(11, 14, 5).mapToObj(PowerCutGenerator::generate).forEach(scenarios::add);
    scenarios.add(ScenarioText.parse(WORN + "Scrub\nRotMetadata\n"));

    assertThat(forbiddenWrites(scenarios, "ForbidWrites observe=true")).isEmpty();
    assertThat(simulator.ours.tally().seen())
        .contains(
            "changes to metadata while ours were forbidden",
            "metadata files damaged",
            "power cuts",
            "appends",
            "truncates",
            "reads",
            "scrubs");
  }

  @Test
  void aDryRunWritesNothing() {
    assertThat(forbiddenWrites(List.of(ScenarioText.parse(WORN)), "DryRun")).isEmpty();
    assertThat(simulator.ours.tally().seen()).contains("replicas that a dry run would mend");
  }

  @Test
  void theCheckSeesWhatHealingWrites() {
    assertThat(
            forbiddenWrites(
                List.of(ScenarioText.parse(WORN + "Scrub\nRotMetadata\n")),
                "ForbidWrites observe=false"))
        .map(Violation::file)
        .containsExactlyInAnyOrder(0, 1, Violation.CLUSTER);
  }

  private static List<Violation> forbiddenWrites(List<Scenario> scenarios, String lastStep) {
    ExecutorService threads = Executors.newCachedThreadPool();
    List<CompletableFuture<Ruling>> rulings =
        scenarios.stream()
            .map(scenario -> ScenarioText.parse(scenario + lastStep))
            .map(
                scenario ->
                    CompletableFuture.supplyAsync(
                        () -> simulator.referee(scenario, simulator.ours).judge(scenario), threads))
            .toList();
    threads.shutdown();
    return rulings.stream()
        .flatMap(ruling -> ruling.join().violations().stream())
        .filter(violation -> violation.rule() == Violation.Rule.FORBIDDEN_WRITE)
        .toList();
  }
}
