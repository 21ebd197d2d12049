package org.hdfsdirect.cluster.simulator;

import java.util.List;
import org.hdfsdirect.cluster.simulator.oracle.Violation;

/**
 * @param violations what stands against us
 * @param dismissed what was put down to luck
 * @param ours the play in which they were first seen
 * @param stock a play to set beside it, or null if none was needed
 */
record Ruling(
    List<Violation> violations, List<Violation> dismissed, PlayRecord ours, PlayRecord stock) {

  static Ruling onHarm(PlayRecord play) {
    return new Ruling(play.outcome().harms(), List.of(), play, null);
  }
}
