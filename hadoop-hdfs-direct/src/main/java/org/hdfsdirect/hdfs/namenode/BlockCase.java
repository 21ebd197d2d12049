package org.hdfsdirect.hdfs.namenode;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;

/** What is known of one block while any of its replicas is marked corrupt. */
final class BlockCase {
  private final Set<String> firstHolders;
  private final Map<String, Suspect> suspects = new HashMap<>();
  private final Map<String, Long> generationSeenWhole = new HashMap<>();
  private final Set<String> asked = new HashSet<>();

  BlockCase(List<Holding> holdings) {
    firstHolders = holdings.stream().map(Holding::uuid).collect(Collectors.toSet());
  }

  /** The marked replicas, by DataNode. */
  Map<String, Suspect> suspects() {
    return suspects;
  }

  /** The DataNodes that were ever given an order in this case. */
  Set<String> asked() {
    return asked;
  }

  void noteSuspect(String uuid, Suspect suspect) {
    suspects.put(uuid, suspect);
    generationSeenWhole.remove(uuid);
  }

  void noteWhole(String uuid, long generationStamp) {
    suspects.remove(uuid);
    generationSeenWhole.put(uuid, generationStamp);
  }

  /**
   * Whether a replica is known to be good in every sector. Unreported is not enough. A stock
   * DataNode cannot be asked, but a copy that it received meanwhile was verified on arrival.
   */
  boolean vouchesFor(Holding holding, BlockInfo stored, Predicate<String> takesOrders) {
    String uuid = holding.uuid();
    return !holding.marked()
        && (Objects.equals(generationSeenWhole.get(uuid), stored.getGenerationStamp())
            || (!firstHolders.contains(uuid) && !takesOrders.test(uuid)));
  }

  /**
   * A marked replica.
   *
   * @param reported as it came to stock, which will need it again
   * @param waiting whether stock's handling is held off until the deadline
   */
  record Suspect(Block reported, long deadlineMillis, boolean waiting) {
    Suspect released() {
      return new Suspect(reported, deadlineMillis, false);
    }
  }
}
