package org.hdfsdirect.cluster.simulator.harm;

import com.google.common.collect.Maps;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk.Condition;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;

/** The rules on what one file's readers are served, which no single change to a disk shows. */
public final class ServiceRules {
  private final int file;
  private final HarmCheck check;

  /** How many bytes a reader got at a time when stock would have refused. */
  private int shownBytes;

  public ServiceRules(int file, HarmCheck check) {
    this.file = file;
    this.check = check;
  }

  public int shownBytes() {
    return shownBytes;
  }

  public void shown(int length) {
    shownBytes = Math.max(shownBytes, length);
  }

  /** What lies beyond was taken back by a client or a fault, and not by us. */
  public void release(int length) {
    shownBytes = Math.min(shownBytes, length);
  }

  /**
   * A reader whom stock would have refused was told that the file ends here.
   *
   * @param owedBytes how many were acknowledged, and can be proven by some disk
   */
  public void readEndedAt(int length, int owedBytes) {
    if (length < owedBytes) {
      check.report(
          Rule.SHORT_READ,
          file,
          "a read succeeded with %d of %d bytes".formatted(length, owedBytes));
    }
  }

  /** The file was closed at this length, or is written on from there. */
  public void fileEndedAt(int length) {
    if (length < shownBytes) {
      check.report(
          Rule.SHOWN_BYTES_GONE,
          file,
          "a reader got %d bytes, and the file then ended at %d".formatted(shownBytes, length));
      release(length);
    }
  }

  /**
   * A forgery that stock would have discarded may serve only beside one that stock would have kept,
   * or where the block cannot be read without it.
   *
   * @param offered the replicas of one block that the NameNode of a settled cluster offers
   * @param neededWhole how many whole ones give all of the block
   */
  public void offered(Map<ReplicaOnDisk, Condition> offered, int neededWhole) {
    Set<ReplicaOnDisk> forged = Maps.filterValues(offered, Condition.FORGED::equals).keySet();
    if (Collections.frequency(offered.values(), Condition.WHOLE) >= neededWhole
        && !forged.isEmpty()
        && forged.stream().allMatch(check::wasReshaped)) {
      ReplicaOnDisk first = forged.iterator().next();
      check.report(
          Rule.REVIVED_FORGERY,
          file,
          "blk_%d on DataNode %d is wrong, and serves with a length or stamp that we gave it"
              .formatted(first.blockId(), first.node()));
    }
  }
}
