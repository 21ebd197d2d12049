package org.hdfsdirect.hdfs.datanode.heal;

import java.util.List;

/** How a write of sectors ended. */
public enum HealOutcome {
  HEALED,
  /** The replica was appended to, truncated, moved or deleted first. */
  OVERTAKEN,
  /** Some fixes lie past a gap in the file, or in a page of which the rest is unreadable. */
  HELD_BACK,
  NOT_KEPT_BY_DISK;

  /** A sweep comes back for what is left, but a guess that may be on disk must be an event now. */
  List<SectorFix> eventsAmong(List<SectorFix> tried) {
    return tried.stream()
        .filter(fix -> this == HEALED || (this != OVERTAKEN && fix.rung().isGuess()))
        .toList();
  }
}
