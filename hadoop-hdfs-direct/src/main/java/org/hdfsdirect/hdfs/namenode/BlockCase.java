package org.hdfsdirect.hdfs.namenode;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;

/** What is known of one block while any of its replicas is marked corrupt. */
final class BlockCase {
  private final Map<String, Mark> marks = new HashMap<>();
  private final Map<String, Long> generationSeenWhole = new HashMap<>();
  private final Set<String> uncheckable = new HashSet<>();
  private final Set<String> asked = new HashSet<>();
  private boolean countedSafe;

  /** The marked replicas, by DataNode. */
  Map<String, Mark> marks() {
    return marks;
  }

  List<Mark> mending() {
    return marks.values().stream().filter(mark -> mark.stage() == Stage.MENDING).toList();
  }

  /** The DataNodes that were ever given an order in this case. */
  Set<String> asked() {
    return asked;
  }

  void noteMark(String uuid, Mark mark) {
    marks.put(uuid, mark);
    generationSeenWhole.remove(uuid);
  }

  void noteWhole(String uuid, long generationStamp) {
    generationSeenWhole.put(uuid, generationStamp);
  }

  void noteUncheckable(String uuid) {
    uncheckable.add(uuid);
  }

  /** Whether a replica is known to be good in every sector. Unreported is not enough. */
  boolean isVouchedFor(HeldReplica holding, BlockInfo stored) {
    return !holding.marked()
        && Objects.equals(generationSeenWhole.get(holding.uuid()), stored.getGenerationStamp());
  }

  boolean isCheckable(HeldReplica holding) {
    return !uncheckable.contains(holding.uuid());
  }

  /** Whether safe mode had counted the block before a mark, which does not take that back. */
  boolean wasCountedSafe() {
    return countedSafe;
  }

  void noteCountedSafe() {
    countedSafe = true;
  }

  /**
   * A marked replica.
   *
   * @param ownStamp the generation stamp that its DataNode lists, if that is not the block's
   */
  record Mark(Stage stage, long deadlineMillis, OptionalLong ownStamp) {
    Mark at(Stage next) {
      return new Mark(next, deadlineMillis, ownStamp);
    }

    Mark givenUp() {
      return new Mark(stage, Long.MIN_VALUE, ownStamp);
    }
  }

  /** How far stock's handling of a marked replica has got. */
  enum Stage {
    /** It is held off until the deadline, or until the replica says that it cannot mend itself. */
    MENDING,
    /** It goes on, and a copy is made. */
    RELEASED,
    /** It would have deleted the replica by now. */
    KEPT,
    /**
     * It goes on unhindered: for a replica that is too long, since surplus bytes tell of no rot in
     * the others, and for one that is in a writer's way.
     */
    UNHINDERED
  }
}
