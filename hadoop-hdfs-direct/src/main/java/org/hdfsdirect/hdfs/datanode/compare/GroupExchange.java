package org.hdfsdirect.hdfs.datanode.compare;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Comparator;
import java.util.Queue;
import java.util.concurrent.PriorityBlockingQueue;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Has each new internal block fetch the fingerprints of the rest of its group, so that a lost
 * block's outlives it. What it does not get to, because of a restart or a full queue, is left to
 * the next scrub.
 */
public final class GroupExchange {
  private static final int MAX_WAITING = 65_536;
  private static final int MAX_TRIES = 8;

  /**
   * The NameNode knows the group only once all its members are closed. Each pause is twice the
   * last.
   */
  private static final Duration FIRST_PAUSE = Duration.ofMillis(500);

  private final Replicas replicas;
  private final ReplicaLocator locator;
  private final Witnessing witnessing;
  private final Queue<Waiting> waiting =
      new PriorityBlockingQueue<>(1, Comparator.comparingLong(Waiting::dueNanos));

  private record Waiting(ReplicaId block, int tries, long dueNanos) {}

  public GroupExchange(Replicas replicas, ReplicaLocator locator, Witnessing witnessing) {
    this.replicas = replicas;
    this.locator = locator;
    this.witnessing = witnessing;
  }

  public void consider(ReplicaId block) {
    if (BlockIdManager.isStripedBlockID(block.blockId())) {
      putOff(block, 0);
    }
  }

  public boolean isDue() {
    Waiting next = waiting.peek();
    return next != null && next.dueNanos() <= replicas.clock().nanos();
  }

  /** For one thread at a time. */
  public void exchange() throws IOException {
    while (isDue() && !Thread.currentThread().isInterrupted()) {
      Waiting next = waiting.remove();
      if (!isDone(next.block())) {
        putOff(next.block(), next.tries() + 1);
      }
    }
  }

  private void putOff(ReplicaId block, int tries) {
    if (tries < MAX_TRIES && waiting.size() < MAX_WAITING) {
      waiting.add(
          new Waiting(block, tries, replicas.clock().nanos() + (FIRST_PAUSE.toNanos() << tries)));
    }
  }

  private boolean isDone(ReplicaId block) throws IOException {
    StoredReplica replica = replicas.find(block.key()).orElse(null);
    if (replica != null && replica.stage() != StoredReplica.Stage.FINALIZED) {
      return false;
    }
    HeldFingerprints held = replica == null ? null : HeldFingerprints.on(replica).orElse(null);
    if (replica == null || held == null) {
      return true;
    }
    Placement group = locator.locateAtLeisure(replica.id(), SweepPace.UNLIMITED).orElse(null);
    if (group == null || !group.confirms(replica.id())) {
      return group == null;
    }
    try (OpenReplica own = OpenReplica.open(replicas, replica, held.layout())) {
      return witnessing.learnOfGroup(own, group);
    } catch (FileNotFoundException | NoSuchFileException movedOrDeleted) {
      return false;
    }
  }
}
