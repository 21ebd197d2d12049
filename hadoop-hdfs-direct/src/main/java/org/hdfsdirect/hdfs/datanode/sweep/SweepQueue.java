package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.Closeable;
import java.io.IOException;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.thirdparty.com.google.common.base.Ticker;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The replicas that are due a sweep. Each volume works through its own on a thread of its own, and
 * all share one rate limit.
 */
public final class SweepQueue implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(SweepQueue.class);

  /** Of each kind. A NameNode repeats the orders that do not fit, and the ledger its entries. */
  private static final int MAX_PER_VOLUME = 16_384;

  private final FailureLog failures = new FailureLog(LOG);
  private final Replicas replicas;
  private final Sweeper sweeper;

  private final NameNodeLinks nameNodes;
  private final DataTransferThrottler throttler;
  private final WorkLanes lanes = new WorkLanes("sweeper");
  private final Map<String, VolumeQueue> volumes = new ConcurrentHashMap<>();

  private final WarningLimit precautions = new WarningLimit(1, Ticker.systemTicker());

  /** Most urgent first. */
  enum Reason {
    ORDERED,
    NEW_DAMAGE,

    RETRY,
    /** Another replica of the block was damaged. */
    PRECAUTION
  }

  public SweepQueue(
      Replicas replicas, Sweeper sweeper, NameNodeLinks nameNodes, long bytesPerSecond) {

    this.replicas = replicas;
    this.sweeper = sweeper;

    this.nameNodes = nameNodes;
    throttler = new DataTransferThrottler(bytesPerSecond);
  }

  /** Whether a NameNode's order for the replica is yet to be answered. */
  public boolean isOrdered(StoredReplica replica) {
    return queueOf(replica).isOrdered(replica.id().key());
  }

  /** For a replica whose block is damaged elsewhere. */
  public void heed(StoredReplica replica) {
    if (precautions.admits(replica.id())) {
      add(replica, Reason.PRECAUTION);
    }
  }

  public int size() {
    return volumes.values().stream().mapToInt(VolumeQueue::size).sum();
  }

  @Override
  public void close() {
    lanes.close();
  }

  void order(ReplicaId block) throws IOException {
    Optional<StoredReplica> replica = replicas.find(block.key());
    if (replica.isPresent()) {
      add(replica.get(), Reason.ORDERED);
    } else {
      answer(SweepResult.skipped(block));
    }
  }

  void add(StoredReplica replica, Reason reason) {
    queueOf(replica).add(replica.id(), reason);
  }

  /** Does not wait. */
  void startSweeps() {
    volumes.forEach(
        (storageId, queue) -> {
          if (queue.size() > 0) {
            lanes.start(storageId, () -> drain(queue));
          }
        });
  }

  private void drain(VolumeQueue queue) throws IOException {
    for (Due due = queue.take(); due != null; due = queue.take()) {
      try {
        SweepResult result = sweep(due);
        // Besides a NameNode that asked, one that was told of the damage wants the good news.
        if (due.reason() == Reason.ORDERED
            || (due.reason() == Reason.RETRY && result.outcome() == SweepResult.Outcome.WHOLE)) {
          answer(result);
        }
      } finally {
        queue.finish();
      }
    }
  }

  private SweepResult sweep(Due due) throws IOException {
    ReplicaId block = due.block();
    try {
      SweepMode mode = due.reason() == Reason.ORDERED ? SweepMode.ORDERED : SweepMode.ON_SUSPICION;
      return sweeper.sweep(block, ByteRange.ALL, mode, throttler::throttle);
    } catch (IOException | RuntimeException failure) {
      if (Thread.currentThread().isInterrupted()) {
        throw failure;
      }
      failures.failed("Cannot sweep " + block, failure);
      return SweepResult.skipped(block);
    }
  }

  private void answer(SweepResult result) throws IOException {
    nameNodes.post(
        VerdictProto.newBuilder()
            .setBlock(result.replica().toProto())
            .setWhole(result.outcome() == SweepResult.Outcome.WHOLE)
            .setUncheckable(result.outcome() == SweepResult.Outcome.UNCHECKABLE)
            .build());
  }

  private VolumeQueue queueOf(StoredReplica replica) {
    return volumes.computeIfAbsent(replica.storageId(), id -> new VolumeQueue());
  }

  private record Due(ReplicaId block, Reason reason) {}

  private static final class VolumeQueue {
    private final Map<Reason, Map<ExtendedBlockId, ReplicaId>> waiting =
        new EnumMap<>(Reason.class);
    private @Nullable Due running;

    /** The ledger asks again for as long as it needs to, so a sweep under way may yet serve it. */
    synchronized void add(ReplicaId block, Reason reason) {
      if (waitingFor(reason).size() < MAX_PER_VOLUME
          && (reason == Reason.ORDERED || !isRunning(block.key()))) {
        waitingFor(reason).put(block.key(), block);
      }
    }

    synchronized @Nullable Due take() {
      for (Reason reason : Reason.values()) {
        Iterator<ReplicaId> blocksInOrder = waitingFor(reason).values().iterator();
        if (blocksInOrder.hasNext()) {
          ReplicaId block = blocksInOrder.next();
          waiting.values().forEach(blocks -> blocks.remove(block.key()));
          running = new Due(block, reason);
          return running;
        }
      }
      return null;
    }

    synchronized void finish() {
      running = null;
    }

    synchronized boolean isOrdered(ExtendedBlockId block) {
      return waitingFor(Reason.ORDERED).containsKey(block)
          || (running != null && running.reason() == Reason.ORDERED && isRunning(block));
    }

    synchronized int size() {
      return waiting.values().stream().mapToInt(Map::size).sum() + (running == null ? 0 : 1);
    }

    private boolean isRunning(ExtendedBlockId block) {
      return running != null && running.block().key().equals(block);
    }

    private Map<ExtendedBlockId, ReplicaId> waitingFor(Reason reason) {
      return waiting.computeIfAbsent(reason, any -> new LinkedHashMap<>());
    }
  }
}
