package org.hdfsdirect.cluster.simulator.scenario;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.cluster.simulator.oracle.PlayOutcome;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.SimulationStage;

/** A cluster, its files, and what happens to them. */
public record Scenario(ClusterPlan cluster, List<FilePlan> files, List<ScenarioStep> steps) {
  public PlayOutcome playOn(SimulationStage stage) throws IOException {
    for (ScenarioStep step : steps) {
      if (step instanceof ScenarioStep.ForbidWrites forbid) {
        stage.forbidWrites(forbid.observe());
      }
    }
    stage.setUp(files);
    if (cutsPower()) {
      stage.cluster.watchSyncs();
    }
    for (ScenarioStep step : steps) {
      boolean damages = step instanceof ScenarioStep.Damage;
      if (!damages) {
        stage.inspectDamage();
      }
      stage.begin(
          ScenarioText.lineOf((Record) step),
          damages
              || step instanceof ScenarioStep.StopDataNode
              || step instanceof ScenarioStep.StopNameNode);
      step.play(stage);
    }
    return stage.finish(!cutsPower());
  }

  /**
   * Whether it has a step that only the harm check can judge, as stock has no part in it or loses
   * too.
   */
  public boolean testsHarm() {
    return steps.stream()
        .anyMatch(
            step ->
                step instanceof ScenarioStep.ForbidWrites
                    || step instanceof ScenarioStep.DryRun
                    || step instanceof ScenarioStep.Scrub
                    || step instanceof ScenarioStep.Tear
                    || step instanceof ScenarioStep.KillWriter
                    || step instanceof ScenarioStep.RestoreNameNode);
  }

  public boolean scrubs() {
    return steps.stream().anyMatch(ScenarioStep.AwaitScrub.class::isInstance);
  }

  public boolean proves() {
    return steps.stream().anyMatch(ScenarioStep.Prove.class::isInstance);
  }

  public boolean cutsPower() {
    return steps.stream().anyMatch(ScenarioStep.PowerCut.class::isInstance);
  }

  /** The files and the steps, each of which can be left out. */
  public List<Record> parts() {
    return Stream.concat(files.stream(), steps.stream()).map(Record.class::cast).toList();
  }

  /** Leaves out the parts with these indexes. A file takes its steps with it. */
  public Scenario without(Set<Integer> parts) {
    List<FilePlan> keptFiles =
        IntStream.range(0, files.size())
            .filter(at -> !parts.contains(at))
            .mapToObj(files::get)
            .toList();
    Set<Integer> numbers = keptFiles.stream().map(FilePlan::number).collect(Collectors.toSet());
    List<ScenarioStep> keptSteps =
        IntStream.range(0, steps.size())
            .filter(at -> !parts.contains(files.size() + at))
            .mapToObj(steps::get)
            .filter(
                step -> !(step instanceof ScenarioStep.OnFile on) || numbers.contains(on.file()))
            .toList();
    return new Scenario(cluster, keptFiles, keptSteps);
  }

  @Override
  public String toString() {
    return ScenarioText.print(this);
  }
}
