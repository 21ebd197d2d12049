package org.hdfsdirect.cluster.simulator.oracle;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What one play of a scenario came to.
 *
 * @param files by number
 * @param daemonExited whether a daemon tried to end its process
 * @param harms what the harm check found
 * @param disputed the files whose copies disagree according to the status, if it was asked
 */
public record PlayOutcome(
    Map<Integer, FileOutcome> files,
    boolean inSafeMode,
    boolean daemonExited,
    List<Violation> harms,
    Set<Integer> disputed) {
  /** No play of stock could be better, so none is needed. */
  public boolean isFlawless() {
    return !inSafeMode
        && !daemonExited
        && files.values().stream().allMatch(FileOutcome::isFlawless);
  }
}
