package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.datatransfer.BlockConstructionStage;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants.ReplicaState;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.hdfs.server.datanode.ReplicaBeingWritten;
import org.apache.hadoop.hdfs.server.datanode.ReplicaUnderRecovery;
import org.apache.hadoop.hdfs.server.protocol.BlockRecoveryCommand.RecoveringBlock;
import org.apache.hadoop.hdfs.server.protocol.ReplicaRecoveryInfo;
import org.apache.hadoop.thirdparty.com.google.common.base.Suppliers;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.FailureLog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where syncs, lease recovery, and the readers of a file that is open, enter. */
public final class OpenFileGuards {
  private static final Logger LOG = LoggerFactory.getLogger(OpenFileGuards.class);
  private static final int MAX_RECOVERIES = 16_384;
  private static final Duration RECOVERY_REMEMBERED = Duration.ofMinutes(10);

  private final FailureLog failures = new FailureLog(LOG);
  private final Replicas replicas;
  private final TailRecovery tails;
  private final ReplicaDoor door;
  private final RecoveryLeader leader;
  private final DeadPipelineReads readers;

  /** Only a recovery's first call names the other holders, and only its second tells the length. */
  private final Cache<ExtendedBlockId, RecoveringBlock> recoveries =
      CacheBuilder.newBuilder()
          .maximumSize(MAX_RECOVERIES)
          .expireAfterWrite(RECOVERY_REMEMBERED)
          .build();

  public OpenFileGuards(
      DataNode datanode,
      Replicas replicas,
      ReplicaLocator locator,
      TailRecovery tails,
      ReplicaDoor door) {
    this.replicas = replicas;
    this.tails = tails;
    this.door = door;
    leader = new RecoveryLeader(tails);
    readers = new DeadPipelineReads(datanode, replicas, locator, tails, door);
  }

  public RecoveryLeader leader() {
    return leader;
  }

  /**
   * Whether a writer's block must be synced as it ends. The NameNode is about to count on its
   * length, so a power cut that took its last bytes would make the synced ones unreadable too.
   *
   * @param synced whether this pipeline has synced it
   */
  public boolean needsLastSync(
      Replica replica, BlockConstructionStage stage, boolean synced, int sectorBytes) {
    // An appender may fill the block before its first sync, and a full block ends with a sector.
    boolean mayBeALog =
        synced
            || stage == BlockConstructionStage.PIPELINE_SETUP_STREAMING_RECOVERY
            || (stage != BlockConstructionStage.PIPELINE_SETUP_CREATE
                && replica.getNumBytes() % sectorBytes == 0);
    return mayBeALog
        && door.isOpen()
        && replica instanceof ReplicaBeingWritten open
        && SyncNotes.on(open.getBlockFile()).stream()
            .noneMatch(note -> note.lengthBytes() == open.getNumBytes());
  }

  /** Runs a recovery's first step, which the replica joins as it is. */
  public @Nullable ReplicaRecoveryInfo aroundJoining(
      RecoveringBlock recovering, CallableRaisingIOE<ReplicaRecoveryInfo> join) throws IOException {
    ExtendedBlockId block = ExtendedBlockId.fromExtendedBlock(recovering.getBlock());
    return door.locked(
        block,
        () -> {
          try {
            ReplicaRecoveryInfo info = join.apply();
            recoveries.put(block, recovering);
            return info;
          } finally {
            // If the step fails, stock leaves this thread as the writer. The next recovery would
            // wait a minute for an RPC handler to end, with the lock held.
            if (replicas.inMemory(block) instanceof ReplicaBeingWritten open) {
              open.attemptToSetWriter(Thread.currentThread(), null);
            }
          }
        });
  }

  /**
   * Call before a recovery's second step, under the replica's lock.
   *
   * @param expected the replica as the leader counts on it
   */
  public void beforeUpdate(ExtendedBlock expected, long recoveryId) throws IOException {
    ExtendedBlockId block = ExtendedBlockId.fromExtendedBlock(expected);
    StoredReplica replica = replicas.findSealed(block).orElse(null);
    // Stock refuses the call of any other recovery. A replica that kept its writer knows its
    // length.
    if (replica == null
        || !(replicas.inMemory(block) instanceof ReplicaUnderRecovery held)
        || held.getRecoveryID() != recoveryId
        || held.getOriginalReplica().getState() == ReplicaState.RBW) {
      return;
    }
    RecoveringBlock recovering = recoveries.asMap().remove(block);
    if (!door.isOpen()) {
      if (replica.stage() == StoredReplica.Stage.UNFINISHED) {
        door.cutToListedLength(replica);
      }
      return;
    }
    Supplier<List<TailSource>> sources =
        Suppliers.memoize(
            () ->
                recovering == null
                    ? List.of()
                    : tails.survey(
                        Arrays.asList(recovering.getLocations()),
                        ReplicaId.of(
                            expected.getBlockPoolId(), recovering.getBlock().getLocalBlock())));
    tails.bringTo(replica, expected.getNumBytes(), sources);
  }

  /** A client asks for the length of an open file's last block, and fails if no replica has one. */
  public void beforeVisibleLength(ExtendedBlock asked) {
    try {
      if (door.isOpen()) {
        readers.showIfSafe(ExtendedBlockId.fromExtendedBlock(asked));
      }
    } catch (IOException | RuntimeException failure) {
      failures.failed("Cannot tell the length of " + asked + "; going on as stock does", failure);
    }
  }

  /**
   * A leader that sees a replica's end counts on it to catch up, which in observe mode it will not.
   */
  public void beforeShowingToPeer(ExtendedBlock block) throws IOException {
    if (!door.isOpen()) {
      Replica held = replicas.inMemory(ExtendedBlockId.fromExtendedBlock(block));
      if (held != null
          && (held.getState() == ReplicaState.RWR || held.getState() == ReplicaState.RUR)) {
        throw new IOException(
            "This DataNode only observes, and leaves " + block + " to stock's recovery");
      }
    }
  }
}
