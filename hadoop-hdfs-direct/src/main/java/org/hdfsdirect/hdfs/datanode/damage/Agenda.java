package org.hdfsdirect.hdfs.datanode.damage;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * What the records called for at one moment. Whatever is left out or left undone is in the next.
 *
 * @param tasks by storage id, and in order within each duty
 * @param owed the replicas of which the NameNode must hear that they are corrupt
 */
public record Agenda(Map<String, List<Task>> tasks, List<ExtendedBlockId> owed) {
  /** Sparing the readers is for a few replicas at a time. More would not be healed in time. */
  private static final int MAX_HEALS_THAT_GIVE_WAY = 32;

  /**
   * One piece of work on one replica.
   *
   * @param givesWay whether it should spare readers who are waiting for repairs
   */
  public record Task(Duty duty, ReplicaId replica, boolean givesWay) {}

  /**
   * Work that is due.
   *
   * @param late whether its damage is on its way to being reported
   */
  private record Need(Duty duty, ReplicaId replica, boolean late, int otherCopies) {}

  static Agenda of(Iterable<ReplicaRecord> oldestFirst, long now, boolean readersAreQuiet) {
    Agenda agenda = new Agenda(new TreeMap<>(), new ArrayList<>());
    Map<String, List<Need>> needs = new HashMap<>();
    for (ReplicaRecord record : oldestFirst) {
      boolean owed = record.isOwed(now);
      if (owed) {
        agenda.owed.add(record.replica().key());
      }
      boolean late = !owed && record.age(now) != LedgerRule.Age.YOUNG;
      record
          .duty(now, readersAreQuiet)
          .ifPresent(
              duty ->
                  needs
                      .computeIfAbsent(record.storageId(), any -> new ArrayList<>())
                      .add(new Need(duty, record.replica(), late, record.otherCopies())));
    }
    needs.forEach((storageId, all) -> agenda.tasks.put(storageId, inOrder(all, readersAreQuiet)));
    return agenda;
  }

  /**
   * Late damage comes first, oldest first. Of the rest, the blocks with the fewest other copies do.
   */
  private static List<Task> inOrder(List<Need> needs, boolean readersAreQuiet) {
    // Heals outrank sweeps, so a steady flow of new ones would keep such a sweep waiting for good.
    boolean sweepIsLate = needs.stream().anyMatch(need -> need.late() && need.duty() == Duty.MEND);
    boolean mayGiveWay =
        !readersAreQuiet
            && needs.stream().filter(need -> need.duty() == Duty.HEAL).count()
                <= MAX_HEALS_THAT_GIVE_WAY;
    return needs.stream()
        .filter(need -> need.late() || need.duty() != Duty.HEAL || !sweepIsLate)
        .sorted(Comparator.comparingInt(need -> need.late() ? -1 : need.otherCopies()))
        .map(need -> new Task(need.duty(), need.replica(), mayGiveWay && !need.late()))
        .toList();
  }
}
