package org.hdfsdirect.cluster.simulator.oracle;

import java.util.Collection;

/**
 * One way in which a play did harm, or was worse than stock's.
 *
 * @param file its number, or {@link #CLUSTER}
 */
public record Violation(Rule rule, int file, String detail) {
  public static final int CLUSTER = -1;

  public enum Rule {
    DESTROYED_BYTES,
    DESTROYED_CHECKSUMS,
    DESTROYED_ROLLBACK,
    FALSE_CHECKSUM,
    CUT_BELOW_STOCK,
    FORBIDDEN_WRITE,
    REVIVED_FORGERY,
    SHOWN_BYTES_GONE,
    SHORT_READ,
    WRONG_BYTES,
    LOST_BYTES,
    FEWER_REPLICAS,
    FALSE_HEALTH,
    FAILED_OPERATION,
    SAFE_MODE,
    DAEMON_EXIT,
    FALSE_ALARM
  }

  /** Details differ from play to play. */
  public boolean isAmong(Collection<Violation> others) {
    return others.stream().anyMatch(other -> other.rule == rule && other.file == file);
  }

  @Override
  public String toString() {
    return rule + (file == CLUSTER ? "" : " in file " + file) + ": " + detail;
  }
}
