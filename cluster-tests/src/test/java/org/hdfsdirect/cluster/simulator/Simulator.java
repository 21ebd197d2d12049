package org.hdfsdirect.cluster.simulator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;
import org.hdfsdirect.cluster.simulator.daemons.JarLoader;
import org.hdfsdirect.cluster.simulator.oracle.AcknowledgementOracle;
import org.hdfsdirect.cluster.simulator.oracle.FingerprintOracle;
import org.hdfsdirect.cluster.simulator.oracle.ScrubOracle;
import org.hdfsdirect.cluster.simulator.oracle.StockOracle;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.scenario.FingerprintGenerator;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;
import org.hdfsdirect.cluster.simulator.stage.EffectTally;
import org.hdfsdirect.cluster.simulator.stage.JarSide;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.Jar;

/** Judges our jar against stock on scenarios, and writes up each one that it fails. */
final class Simulator implements AutoCloseable {
  private static final int PLAYS_AT_ONCE = Integer.getInteger("simulator.parallel", 8);
  private static final boolean SHRINK =
      Boolean.parseBoolean(System.getProperty("simulator.shrink", "true"));
  private static final boolean JUDGE_STOCK = Boolean.getBoolean("simulator.stock");
  private static final boolean HARM_ONLY = Boolean.getBoolean("simulator.harmOnly");
  private static final String PEERS = System.getProperty("simulator.peers");
  private static final Path REPORTS =
      Path.of(System.getProperty("simulator.reports", "target/simulator")).toAbsolutePath();

  final JarSide ours;
  final JarSide stock;
  private final EffectTally rulings = new EffectTally();
  private final PlayRunner runner = new PlayRunner(PLAYS_AT_ONCE, REPORTS);
  private final ExecutorService scenarioThreads = Executors.newFixedThreadPool(PLAYS_AT_ONCE);
  private final ExecutorService shrinkThreads = Executors.newCachedThreadPool();

  Simulator(Installation installation) throws IOException {
    JarDaemons stockJar = JarLoader.load(installation, Jar.STOCK);
    JarDaemons peers =
        PEERS == null ? stockJar : JarLoader.load(new Installation(Path.of(PEERS)), Jar.DIRECT);
    ours =
        new JarSide("our jar", JarLoader.load(installation, Jar.DIRECT), peers, new EffectTally());
    stock = new JarSide("stock", stockJar, stockJar, new EffectTally());
  }

  /** Stock is no standard for a power cut or a scrub, and luck is no excuse in those. */
  Referee referee(Scenario played, JarSide judged) {
    if (HARM_ONLY || played.testsHarm()) {
      return scenario -> Ruling.onHarm(runner.play(scenario, judged, 1, 1).get(0));
    } else if (played.proves()) {
      return scenario -> {
        PlayRecord play = runner.play(scenario, judged, 1, 1).get(0);
        Set<Integer> beyondSaving = FingerprintGenerator.filesBeyondSaving(scenario);
        rulings.count("files that had too few right bytes", beyondSaving.size());
        List<Violation> violations = new ArrayList<>(play.outcome().harms());
        violations.addAll(FingerprintOracle.check(play.outcome(), beyondSaving));
        return new Ruling(violations, List.of(), play, null);
      };
    } else if (played.cutsPower() || played.scrubs()) {
      return scenario -> {
        PlayRecord play = runner.play(scenario, judged, 1, 1).get(0);
        List<Violation> violations = new ArrayList<>(play.outcome().harms());
        violations.addAll(
            played.scrubs()
                ? ScrubOracle.check(play.outcome())
                : AcknowledgementOracle.check(play.outcome()));
        return new Ruling(violations, List.of(), play, null);
      };
    }
    JarSide standard = judged == ours ? stock : ours;
    return new LuckReferee(
        (scenario, times, patience) -> runner.play(scenario, judged, times, patience),
        (scenario, times, patience) -> runner.play(scenario, standard, times, patience));
  }

  /** Returns a report for each scenario that failed. */
  List<String> run(Map<String, Scenario> scenariosByName) {
    List<CompletableFuture<Optional<String>>> runs = new ArrayList<>();
    scenariosByName.forEach(
        (name, scenario) ->
            runs.add(
                CompletableFuture.supplyAsync(
                        () -> FunctionalIo.unchecked(() -> run(name, scenario)), scenarioThreads)
                    .exceptionally(
                        broken ->
                            announce(
                                name + " BROKE OFF\n" + ExceptionUtils.getStackTrace(broken)))));
    return runs.stream().map(CompletableFuture::join).flatMap(Optional::stream).toList();
  }

  @Override
  public void close() {
    System.out.printf(
        "On our jar:%n%sOn stock:%n%sIn all:%n%s", ours.tally(), stock.tally(), rulings);
    scenarioThreads.shutdownNow();
    shrinkThreads.shutdownNow();
    runner.close();
  }

  private Optional<String> run(String name, Scenario scenario) throws IOException {
    Referee referee = referee(scenario, JUDGE_STOCK ? stock : ours);
    Ruling ruling =
        Boolean.getBoolean("simulator.hasty") ? referee.glance(scenario) : referee.judge(scenario);
    rulings.count("files", scenario.files().size());
    if (ruling.stock() != null) {
      rulings.count(
          "files on which stock was spared a fault",
          StockOracle.sparedFiles(ruling.ours().outcome(), ruling.stock().outcome()));
    }
    if (ruling.violations().isEmpty()) {
      rulings.count("scenarios passed");
      String remark = "";
      if (!ruling.dismissed().isEmpty()) {
        rulings.count("scenarios passed with a violation put down to luck");
        remark = ", but once: " + ruling.dismissed() + "; see " + save(name, scenario, ruling);
      } else if (Boolean.getBoolean("simulator.keep")) {
        save(name, scenario, ruling);
      }
      System.out.println(name + " passed" + remark);
      return Optional.empty();
    }
    rulings.count("scenarios failed");
    for (Violation.Rule rule : Violation.Rule.values()) {
      long files =
          ruling.violations().stream()
              .filter(violation -> violation.rule() == rule)
              .map(Violation::file)
              .distinct()
              .count();
      rulings.count("scenarios with " + rule, Math.min(1, files));
      rulings.count("files with " + rule, files);
    }
    Path schedule = save(name, scenario, ruling);
    System.out.println(name + " FAILED: " + ruling.violations());
    if (SHRINK) {
      Violation worst = Collections.min(ruling.violations(), Comparator.comparing(Violation::rule));
      Scenario shrunken =
          new ScenarioShrinker(
                  smaller -> worst.isAmong(referee.glance(smaller).violations()), shrinkThreads)
              .shrink(scenario, worst.file());
      // The shrinker went by single plays, and may have followed a stroke of bad luck.
      Ruling again = referee.judge(shrunken);
      if (worst.isAmong(again.violations())) {
        schedule = save(name + "-shrunken", shrunken, again);
      }
    }
    return announce(
        "%s FAILED. Replay it with -Dsimulator.replay=%s%n%s"
            .formatted(name, schedule, Files.readString(schedule)));
  }

  private static Optional<String> announce(String report) {
    System.out.println(report);
    return Optional.of(report);
  }

  private static Path save(String name, Scenario scenario, Ruling ruling) throws IOException {
    Files.createDirectories(REPORTS);
    Files.write(REPORTS.resolve(name + ".ours.log"), ruling.ours().log());
    if (ruling.stock() != null) {
      Files.write(REPORTS.resolve(name + ".stock.log"), ruling.stock().log());
    }
    String comments =
        Stream.concat(ruling.violations().stream(), ruling.dismissed().stream())
            .map(violation -> "# " + violation + "\n")
            .collect(Collectors.joining());
    return Files.writeString(REPORTS.resolve(name + ".txt"), comments + scenario);
  }
}
