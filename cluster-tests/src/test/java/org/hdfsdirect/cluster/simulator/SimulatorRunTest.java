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
        default ->
            throw new IllegalArgumentException(
                "simulator.family is mixed, power-cut, scrub or harm, not " + family);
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

  private static void run(Map<String, Scenario> scenarios) throws IOException {
    try (Simulator simulator = new Simulator(Installation.locate())) {
      assertThat(simulator.run(scenarios)).isEmpty();
    }
  }
}
