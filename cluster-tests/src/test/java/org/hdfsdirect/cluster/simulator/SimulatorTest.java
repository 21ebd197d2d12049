package org.hdfsdirect.cluster.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.Resources;
import java.io.IOException;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.TornTail;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;
import org.hdfsdirect.cluster.simulator.scenario.FingerprintGenerator;
import org.hdfsdirect.cluster.simulator.scenario.PowerCutGenerator;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioGenerator;
import org.hdfsdirect.cluster.simulator.scenario.ScenarioText;
import org.hdfsdirect.cluster.simulator.scenario.ScrubGenerator;
import org.hdfsdirect.cluster.simulator.stage.JarSide;
import org.hdfsdirect.faults.cluster.Installation;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The share of the simulator that every build runs. */
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class SimulatorTest {
  private static final List<Integer> SEEDS = List.of(6, 8);

  /** A stamp at risk after a recovery and after an append, and a lost rename. */
  private static final List<Integer> POWER_CUTS = List.of(11, 14, 5);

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
  void ourJarIsNoWorseThanStockAndEveryFaultFiresOnBoth() throws IOException {
    Map<String, Scenario> scenarios = schedules("", "tour", "last-holder");
    SEEDS.forEach(seed -> scenarios.put("seed-" + seed, ScenarioGenerator.generate(seed)));
    POWER_CUTS.forEach(
        seed -> scenarios.put("power-cut-" + seed, PowerCutGenerator.generate(seed)));

    scenarios.put("scrub-1", ScrubGenerator.generate(1));
    scenarios.put("fingerprint-1", FingerprintGenerator.generate(1));

    assertThat(simulator.run(scenarios)).isEmpty();
    assertThat(simulator.ours.tally().seen())
        .contains(
            "changes by our code that were checked for harm",
            "changes by recoveries that were checked for harm",
            "scrubs",
            "power cuts",
            "files on disk that lost unsynced bytes",
            "files on disk that had unsynced bytes zeroed",
            "files on disk that lost their last rename");

    for (JarSide side : List.of(simulator.ours, simulator.stock)) {
      Set<String> seen = side.tally().seen();
      for (Kind kind : Kind.values()) {
        assertThat(seen).containsAnyOf("damage " + kind, "damage " + kind + " in .meta");
      }
      assertThat(seen)
          .contains(
              "I/O errors raised",
              "slow I/O errors raised",
              "reads",
              "reads without checksums",
              "appends",
              "truncates",
              "DataNode crashes",
              "NameNode crashes",
              "failovers",
              "DataNodes lost",
              "bytes moved by the balancer");
    }
  }

  @Test
  void ourJarDoesNoHarmWhereCopiesMislead() throws IOException {
    Map<String, Scenario> scenarios =
        schedules(
            "harm/",
            "copied-forgery",
            "cut-replica-first",
            "forged-after-upgrade",
            "last-packet-on-one",
            "old-meta-among-stock",
            "old-meta-page",
            "rebuilt-from-forgery",
            "reused-id-majority",
            "reused-id-shorter",
            "shared-wrong-tail",
            "short-replica-first",
            "stalled-peer");

    assertThat(simulator.run(scenarios)).isEmpty();
    assertThat(simulator.ours.tally().seen())
        .contains(
            "changes of replication",
            "NameNodes restored from an old image",
            "upgrades",
            "rollbacks",
            "reads that stalled")
        .containsAll(
            Stream.of(TornTail.Kind.values()).map(kind -> "tails torn as " + kind).toList());
  }

  /** The limit that the manual states: a cut at the sync would take bytes that stock keeps. */
  @Test
  void aHoleJustBehindTheSyncCostsThatLogsLastSyncedSectorAndNothingElse() throws IOException {
    // Losses are counted in whole pages, and all 517 synced bytes of this log are in the first.
    Scenario earlyTear = PowerCutGenerator.generate(26);

    assertThat(simulator.referee(earlyTear, simulator.ours).judge(earlyTear).violations())
        .map(Violation::toString)
        .containsExactlyInAnyOrder(
            "LOST_BYTES in file 2: 517 bytes from offset 0",
            "FAILED_OPERATION in file 2: Replay file=2 replica=2");
  }

  /** With the sides swapped, a real difference between the jars must come out as a failure. */
  @Test
  void stockLosesBytesThatOurJarKeeps() {
    Scenario flip =
        ScenarioText.parse(
            """
            ClusterPlan dataNodes=1 nameNodes=1 stockDataNodes=0 mendMillis=1500
            FilePlan number=0 length=10000 layout=ONE_REPLICA checksumType=CRC32C sectorBytes=512
            Damage file=0 block=0 replica=0 kind=FLIP part=DATA offset=5000 length=0
            Read file=0 replica=0 verify=true offset=0 length=0
            """);

    Scenario cut = PowerCutGenerator.generate(POWER_CUTS.get(1));
    CompletableFuture<Ruling> afterCut =
        CompletableFuture.supplyAsync(() -> simulator.referee(cut, simulator.stock).glance(cut));
    Ruling ruling = simulator.referee(flip, simulator.stock).glance(flip);

    assertThat(ruling.violations())
        .map(Violation::rule)
        .contains(Rule.LOST_BYTES, Rule.FAILED_OPERATION);
    assertThat(afterCut.join().violations()).map(Violation::rule).contains(Rule.LOST_BYTES);
  }

  static Map<String, Scenario> schedules(String directory, String... names) throws IOException {
    Map<String, Scenario> scenarios = new LinkedHashMap<>();
    for (String name : names) {
      URL text = Resources.getResource(SimulatorTest.class, directory + name + ".txt");
      scenarios.put(name, ScenarioText.parse(Resources.toString(text, StandardCharsets.UTF_8)));
    }
    return scenarios;
  }
}
