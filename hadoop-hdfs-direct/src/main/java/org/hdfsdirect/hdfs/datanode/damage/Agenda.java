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
 * @param tasks by storage id, most urgent first
 * @param owed the replicas of which the NameNode must hear that they are corrupt
 */
public record Agenda(Map<String, List<Task>> tasks, List<ExtendedBlockId> owed) {
  /** More than a worker does before it gets the next agenda. */
  private static final int MAX_TASKS_OF_A_KIND = 512;

  /** Copies beyond these make damage no less urgent. */
  private static final int MAX_COPIES_COUNTED = 3;

  /**
   * One piece of work on one replica.
   *
   * @param givesWay whether it should spare readers who are waiting for repairs
   */
  public record Task(Duty duty, int otherCopies, ReplicaId replica, boolean givesWay) {}

  /** Within a duty, the blocks with the fewest other copies come first, and then the oldest. */
  static Agenda of(Iterable<ReplicaRecord> oldestFirst, long now, boolean readersAreQuiet) {
    Agenda agenda = new Agenda(new TreeMap<>(), new ArrayList<>());
    Map<String, int[]> counts = new HashMap<>();
    for (ReplicaRecord record : oldestFirst) {
      if (record.isOwed(now)) {
        agenda.owed.add(record.replica().key());
      }
      Duty duty = record.duty(now, readersAreQuiet).orElse(null);
      int copies = Math.min(MAX_COPIES_COUNTED, record.otherCopies());
      int[] taken =
          counts.computeIfAbsent(
              record.storageId(), any -> new int[Duty.values().length * (MAX_COPIES_COUNTED + 1)]);
      if (duty != null && taken[kindOf(duty, copies)]++ < MAX_TASKS_OF_A_KIND) {
        boolean givesWay = !readersAreQuiet && record.age(now) == LedgerRule.Age.YOUNG;
        agenda
            .tasks
            .computeIfAbsent(record.storageId(), any -> new ArrayList<>())
            .add(new Task(duty, copies, record.replica(), givesWay));
      }
    }
    agenda
        .tasks
        .values()
        .forEach(
            tasks ->
                tasks.sort(
                    Comparator.comparingInt(task -> kindOf(task.duty(), task.otherCopies()))));
    return agenda;
  }

  @SuppressWarnings("EnumOrdinal") // Their order is their urgency.
  private static int kindOf(Duty duty, int copies) {
    return duty.ordinal() * (MAX_COPIES_COUNTED + 1) + copies;
  }
}
