package org.hdfsdirect.cluster.simulator.stage;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** The faults that met one file. A side that was spared one of them cannot be compared. */
final class StrikeRecord {
  private final SimulationStage stage;
  private final Set<String> strikes = new TreeSet<>();
  private final List<String> truncates = new ArrayList<>();

  StrikeRecord(SimulationStage stage) {
    this.stage = stage;
  }

  /** The current step hit, in this circumstance. */
  void add(String circumstance) {
    strikes.add(stage.step() + circumstance);
  }

  /**
   * Offsets wrap round, so damage meets other bytes in a file that one side alone could cut. And a
   * replica that could not be cut is lost already, so damage to it costs nothing.
   */
  void addDamage(boolean missedATruncate) {
    add("");
    if (!missedATruncate) {
      truncates.forEach(truncate -> add(" after " + truncate));
    }
  }

  void truncated() {
    truncates.add(stage.step());
  }

  Set<String> all() {
    return strikes;
  }
}
