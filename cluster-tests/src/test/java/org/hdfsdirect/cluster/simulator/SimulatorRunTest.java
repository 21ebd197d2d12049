package org.hdfsdirect.cluster.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.FilenameUtils;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.cluster.simulator.scenario.FingerprintGenerator;
import org.hdfsdirect.cluster.simulator.scenario.HarmGenerator;
import org.hdfsdirect.cluster.simulator.scenario.PowerCutGenerator;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioGenerator;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioText;
import org.hdfsdirect.cluster.simulator.scenario.ScrubGenerator;
import org.hdfsdirect.faults.cluster.Installation;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Runs the seeds or the schedules that are asked for; docs/simulator.md has the commands. */
@Timeout(value = 24, unit = TimeUnit.HOURS)
class SimulatorRunTest {
  @Test
  @EnabledIfSystemProperty(named = "simulator.seeds", matches = ".+")
  void seeds() throws IOException {
    Map<String, Scenario> scenarios = new LinkedHashMap<>();
    String family = System.getProperty("simulator.family", "mixed");
    for (int seed : new Configuration.IntegerRanges(System.getProperty("simulator.seeds"))) {
      switch (family) {
        case "mixed" -> scenarios.put("seed-" + seed, ScenarioGenerator.generate(seed));
        case "power-cut" -> scenarios.put("power-cut-" + seed, PowerCutGenerator.generate(seed));
        case "scrub" -> scenarios.put("scrub-" + seed, ScrubGenerator.generate(seed));
        case "harm" -> scenarios.put("harm-" + seed, HarmGenerator.generate(seed));
        case "fingerprint" ->
            scenarios.put("fingerprint-" + seed, FingerprintGenerator.generate(seed));
        default ->
            throw new IllegalArgumentException(
                "simulator.family is mixed, power-cut, scrub, harm or fingerprint, not " + family);
      }
    }
    run(scenarios);
  }

  @Test
  @EnabledIfSystemProperty(named = "simulator.replay", matches = ".+")
  void replay() throws IOException {
    Map<String, Scenario> scenarios = new LinkedHashMap<>();
    for (String file : System.getProperty("simulator.replay").split(",")) {
      scenarios.put(
          "replay-" + FilenameUtils.getBaseName(file),
          ScenarioText.parse(Files.readString(Path.of(file))));
    }
    run(scenarios);
  }

  /** Node 0 runs the other build. Zeroed pages cannot be guessed, so each side needs the other. */
  @Test
  @EnabledIfSystemProperty(named = "simulator.peers", matches = ".+")
  void anotherReleaseAndThisOneMendEachOther() throws IOException {
    Scenario mixed =
        ScenarioText.parse(
            """
        ClusterPlan dataNodes=2 nameNodes=1 stockDataNodes=1 mendMillis=1500
        FilePlan number=0 length=150000 layout=TWO_REPLICAS checksumType=CRC32C sectorBytes=512
        FilePlan number=2 length=150000 layout=TWO_REPLICAS checksumType=CRC32C sectorBytes=512
        Damage file=0 block=0 replica=0 kind=ZERO part=DATA offset=8192 length=4096
        Damage file=0 block=0 replica=1 kind=ZERO part=DATA offset=81920 length=4096
        Damage file=2 block=0 replica=1 kind=FORGE part=DATA offset=8192 length=4096
        Read file=0 replica=0 verify=true offset=0 length=0
        Read file=0 replica=1 verify=true offset=0 length=0
        Scrub
        """);
    try (Simulator simulator = new Simulator(Installation.locate())) {
      Ruling ruling = simulator.referee(mixed, simulator.ours).judge(mixed);

      assertThat(ruling.violations()).isEmpty();
      assertThat(ruling.ours().outcome().isFlawless()).as("%s", ruling.ours().outcome()).isTrue();
      assertThat(simulator.ours.tally().seen()).contains("damage ZERO", "damage FORGE");
    }
  }

  private static void run(Map<String, Scenario> scenarios) throws IOException {
    try (Simulator simulator = new Simulator(Installation.locate())) {
      assertThat(simulator.run(scenarios)).isEmpty();
    }
  }
}
