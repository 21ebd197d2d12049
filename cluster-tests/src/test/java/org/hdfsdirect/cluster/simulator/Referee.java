package org.hdfsdirect.cluster.simulator;

import org.hdfsdirect.cluster.simulator.scenario.Scenario;

/** Has a scenario played, and rules on it. */
interface Referee {
  /** From as few plays as can show a violation. */
  Ruling glance(Scenario scenario);

  /** From as many as it takes to tell a fault from bad luck. */
  default Ruling judge(Scenario scenario) {
    return glance(scenario);
  }
}
