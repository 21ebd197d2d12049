package org.hdfsdirect.cluster.simulator.stage;

import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;

/** Which operations on one file succeeded, by step, less those that cannot be compared. */
final class OperationRecord {
  private final SimulationStage stage;
  private final Map<String, Boolean> outcomes = new LinkedHashMap<>();
  private final Set<String> excusedSteps = new HashSet<>();

  interface Operation {
    void run() throws IOException;
  }

  OperationRecord(SimulationStage stage) {
    this.stage = stage;
  }

  void excuseThisStep() {
    excusedSteps.add(stage.step());
  }

  /** Returns false if it was tried and failed. Nothing is tried without a NameNode. */
  boolean attempt(String kind, Operation operation) {
    if (stage.cluster.active() == SimulatedCluster.NONE) {
      return true;
    }
    // When safe mode ends is a race. Whether it ends has a rule of its own.
    if (stage.cluster.inSafeMode()) {
      excuseThisStep();
    }
    boolean succeeded = true;
    try {
      operation.run();
    } catch (IOException | RuntimeException failure) {
      ProcessScope.log("failed: " + failure);
      succeeded = false;
    }
    outcomes.merge(stage.step(), succeeded, Boolean::logicalAnd);
    stage.tally().count(succeeded ? kind : kind + " that failed");
    return succeeded;
  }

  Map<String, Boolean> judged() {
    outcomes.keySet().removeAll(excusedSteps);
    return outcomes;
  }
}
