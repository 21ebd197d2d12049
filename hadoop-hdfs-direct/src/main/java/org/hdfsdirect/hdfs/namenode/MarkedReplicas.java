package org.hdfsdirect.hdfs.namenode;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.HdfsConstants;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoStriped;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.CorruptReplicasMap;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DirectBlockManager;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.NameNodeRepairMetrics;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tries mending before deleting. A marked replica is hidden from clients as on stock, but first
 * gets a while to mend itself, and is never deleted before the rest of the block is proven good
 * without it. There is a case only for a block in stock's own map of corrupt replicas, which bounds
 * them.
 *
 * <p>Every method is called under the block map's write lock.
 */
final class MarkedReplicas {
  private static final Logger LOG = LoggerFactory.getLogger(MarkedReplicas.class);
  private static final int CASES_PER_HOLD_OF_THE_LOCK = 1000;

  private final BlockManager blocks;
  private final Supplier<String> poolId;
  private final OrderBook orders;
  private final SuspectReplicas suspects;
  private final NameNodeRepairMetrics metrics;
  private final Supplier<Duration> mendTimeout;
  private final Map<Long, BlockCase> cases = new HashMap<>();
  private final ReviewSchedule schedule;
  private final LongSupplier clockMillis;

  MarkedReplicas(
      BlockManager blocks,
      Supplier<String> poolId,
      OrderBook orders,
      SuspectReplicas suspects,
      NameNodeRepairMetrics metrics,
      Supplier<Duration> mendTimeout,
      LongSupplier clockMillis) {
    this.clockMillis = clockMillis;
    schedule = new ReviewSchedule(clockMillis);
    this.blocks = blocks;
    this.poolId = poolId;
    this.orders = orders;
    this.suspects = suspects;
    this.metrics = metrics;
    this.mendTimeout = mendTimeout;
  }

  /** The one method that needs no lock. */
  boolean isReviewDue() {
    return schedule.isAnyDue();
  }

  /** Notes a mark, and returns whether stock should wait for the replica to mend itself. */
  boolean marked(BlockInfo stored, Block reported, String uuid, CorruptReplicasMap.Reason reason) {
    List<HeldReplica> holdings = HeldReplica.allOf(blocks, stored);
    HeldReplica holding = holdingOf(uuid, holdings).orElse(null);
    BlockCase open = caseOf(stored.getBlockId(), holdings);
    Block expected = holding == null ? stored : HeldReplica.expected(stored, holding.blockIndex());
    boolean mendable = mayBeCurrent(stored, reported, expected, reason);
    if (holding == null || !(mendable || mayDonate(stored, reported, holding, holdings))) {
      if (open != null) {
        open.marks().remove(uuid);
      }
      return false;
    }
    open = cases.computeIfAbsent(stored.getBlockId(), id -> new BlockCase());
    BlockCase.Mark mark = open.marks().get(uuid);
    if (mark == null) {
      mark =
          new BlockCase.Mark(
              firstStage(
                  stored,
                  holding,
                  mendable,
                  reason == CorruptReplicasMap.Reason.SIZE_MISMATCH
                      && reported.getNumBytes() > expected.getNumBytes()),
              clockMillis.getAsLong() + mendTimeout.get().toMillis(),
              reason == CorruptReplicasMap.Reason.GENSTAMP_MISMATCH
                      || reported.getGenerationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP
                  ? OptionalLong.of(reported.getGenerationStamp())
                  : OptionalLong.empty());
      open.noteMark(uuid, mark);
      // Unlike one that a block report brings, a replica that somebody reports was live until now.
      int wasLive = reason == CorruptReplicasMap.Reason.CORRUPTION_REPORTED ? 1 : 0;
      if (holdings.stream().filter(held -> !held.marked()).count() + wasLive
          >= blocks.getMinStorageNum(stored)) {
        open.noteCountedSafe();
      }
      orders.withdraw(uuid, stored.getBlockId());
      if (mendable) {
        ask(open, stored, holding);
      }
      schedule.soon(stored.getBlockId());
    }
    return mark.stage() == BlockCase.Stage.MENDING;
  }

  private BlockCase.Stage firstStage(
      BlockInfo stored, HeldReplica holding, boolean mendable, boolean tooLong) {
    if (tooLong) {
      return BlockCase.Stage.UNHINDERED;
    }
    boolean waits =
        mendable
            && stored.isComplete()
            && orders.mayTakeOrders(holding.node())
            && !mendTimeout.get().isZero();
    return waits ? BlockCase.Stage.MENDING : BlockCase.Stage.RELEASED;
  }

  /**
   * Notes that a replica which stock lists already was announced again. Returns whether that has
   * cleared its mark, and safe mode is yet to count the block.
   */
  boolean announcedAgain(BlockInfo stored, DatanodeDescriptor node) {
    BlockCase open = cases.get(stored.getBlockId());
    String uuid = node.getDatanodeUuid();
    if (open == null
        || !open.marks().containsKey(uuid)
        || holdingOf(uuid, HeldReplica.allOf(blocks, stored))
            .filter(HeldReplica::marked)
            .isPresent()) {
      return false;
    }
    LOG.info("{} on {} has mended itself and is no longer marked corrupt", stored, node);
    metrics.markCleared();
    open.marks().remove(uuid);
    orders.withdraw(uuid, stored.getBlockId());
    schedule.soon(stored.getBlockId());
    return !open.wasCountedSafe();
  }

  /**
   * Whether a block that stock cannot complete has enough replicas if the reported ones count.
   * Stock would seldom know of their damage, and would close the file. The marks stay.
   */
  boolean completesWithMarks(BlockInfo stored) {
    BlockCase open = cases.get(stored.getBlockId());
    return open != null
        && !stored.isComplete()
        && !stored.isStriped()
        && HeldReplica.allOf(blocks, stored).stream()
                .filter(
                    holding ->
                        !holding.marked()
                            || (open.marks().containsKey(holding.uuid())
                                && DirectBlockManager.wasReported(blocks, stored, holding.node())))
                .count()
            >= blocks.getMinStorageNum(stored);
  }

  /**
   * Whether the replicas that still have time to mend themselves would make up for all that a block
   * lacks. Stock queues the block whenever it counts its replicas, as it does when a mark is
   * cleared.
   */
  boolean awaitsMends(BlockInfo stored, int missingReplicas) {
    BlockCase open =
        cases.containsKey(stored.getBlockId())
            ? caseOf(stored.getBlockId(), HeldReplica.allOf(blocks, stored))
            : null;
    return open != null && missingReplicas > 0 && open.mending().size() >= missingReplicas;
  }

  /** Whether a replica that stock would delete may hold the only good copy of some sector. */
  boolean mustKeep(BlockInfo stored, String uuid) {
    BlockCase open = cases.get(stored.getBlockId());
    BlockCase.Mark mark = open == null ? null : open.marks().get(uuid);
    if (open == null || mark == null || mark.stage() == BlockCase.Stage.UNHINDERED) {
      return false;
    }
    List<HeldReplica> witnesses = witnessesAwaited(open, stored);
    if (witnesses.isEmpty()) {
      return false;
    }
    // Their sweeps also take from the marked replica whatever only it still has.
    witnesses.forEach(witness -> ask(open, stored, witness));
    if (mark.stage() == BlockCase.Stage.RELEASED) {
      open.marks().put(uuid, mark.at(BlockCase.Stage.KEPT));
      schedule.soon(stored.getBlockId());
    }
    metrics.deletionHeldBack();
    return true;
  }

  void verdict(String uuid, VerdictProto verdict) throws IOException {
    Block replica = ReplicaId.of(verdict.getBlock()).toBlock().getLocalBlock();
    BlockInfo stored = blocks.getStoredBlock(replica);
    BlockCase open = stored == null ? null : cases.get(stored.getBlockId());
    HeldReplica holding =
        open == null ? null : holdingOf(uuid, HeldReplica.allOf(blocks, stored)).orElse(null);
    if (open == null || holding == null) {
      return;
    }
    BlockCase.Mark mark = open.marks().get(uuid);
    if (verdict.getWhole() && isExpected(stored, holding, replica)) {
      open.noteWhole(uuid, stored.getGenerationStamp());
      orders.withdraw(uuid, stored.getBlockId());
      if (mark != null && holding.marked()) {
        DirectBlockManager.clearMark(blocks, stored, replica, holding.storage());
      }
    } else if (mark != null) {
      open.marks().put(uuid, mark.givenUp());
    }
    if (verdict.getUncheckable()) {
      open.noteUncheckable(uuid);
      orders.withdraw(uuid, stored.getBlockId());
    }
    review(stored.getBlockId());
  }

  /**
   * Lets stock delete the marked replicas that it would have deleted by now. It puts every listed
   * one in an append's pipeline, where such a one would fail, and keep its node from being used.
   */
  void beforeAppend(BlockInfo stored) throws IOException {
    BlockCase open = cases.get(stored.getBlockId());
    if (open == null || !blocks.isPopulatingReplQueues()) {
      return;
    }
    List<HeldReplica> holdings = HeldReplica.allOf(blocks, stored);
    // A suspect would have been marked on stock, and no current replica deleted in its favour.
    boolean anyIsSound =
        holdings.stream().anyMatch(held -> !held.marked() && !suspects.has(stored, held));
    for (HeldReplica holding : holdings) {
      BlockCase.Mark mark = open.marks().get(holding.uuid());
      if (mark != null && holding.marked() && (anyIsSound || mark.ownStamp().isPresent())) {
        open.marks().put(holding.uuid(), mark.at(BlockCase.Stage.UNHINDERED));
        leaveToStock(stored, holding, mark);
        open.marks().replace(holding.uuid(), mark);
      }
    }
  }

  /** Looks at a bounded number of the cases that are due. */
  void reviewSome() throws IOException {
    for (long blockId : schedule.due(CASES_PER_HOLD_OF_THE_LOCK)) {
      BlockCase open = Objects.requireNonNull(cases.get(blockId));
      schedule.postpone(
          blockId,
          open.mending().stream()
              .mapToLong(BlockCase.Mark::deadlineMillis)
              .min()
              .orElse(Long.MAX_VALUE));
      review(blockId);
    }
  }

  /** Ends the waits that are over, lets go of what need not be kept, or closes the case. */
  private void review(long blockId) throws IOException {
    BlockInfo stored = blocks.getStoredBlock(new Block(blockId));
    List<HeldReplica> holdings = stored == null ? List.of() : HeldReplica.allOf(blocks, stored);
    BlockCase open = caseOf(blockId, holdings);
    if (stored == null || open == null || !blocks.isPopulatingReplQueues()) {
      return;
    }
    for (HeldReplica holding : holdings) {
      BlockCase.Mark mark = open.marks().get(holding.uuid());
      if (mark != null && isOver(mark, open, stored, holding)) {
        if (mark.stage() == BlockCase.Stage.MENDING) {
          metrics.mendAbandoned();
        }
        open.marks().put(holding.uuid(), mark.at(BlockCase.Stage.RELEASED));
        leaveToStock(stored, holding, mark);
      }
    }
  }

  private boolean isOver(
      BlockCase.Mark mark, BlockCase open, BlockInfo stored, HeldReplica holding) {
    return switch (mark.stage()) {
      case MENDING ->
          clockMillis.getAsLong() >= mark.deadlineMillis() || !orders.mayTakeOrders(holding.node());
      case RELEASED, UNHINDERED -> false;
      case KEPT -> witnessesAwaited(open, stored).isEmpty();
    };
  }

  /** The block's case, which it closes if none of its marks is marked any more. */
  private @Nullable BlockCase caseOf(long blockId, List<HeldReplica> holdings) {
    BlockCase open = cases.get(blockId);
    if (open == null) {
      return null;
    }
    open.marks()
        .keySet()
        .retainAll(holdings.stream().filter(HeldReplica::marked).map(HeldReplica::uuid).toList());
    if (!open.marks().isEmpty()) {
      return open;
    }
    open.asked().forEach(uuid -> orders.withdraw(uuid, blockId));
    cases.remove(blockId);
    schedule.cancel(blockId);
    return null;
  }

  /**
   * The unmarked replicas whose word could yet prove the block good without the marked ones. With
   * nobody left to ask, keeping a replica would only keep its node from taking a new copy.
   */
  private List<HeldReplica> witnessesAwaited(BlockCase open, BlockInfo stored) {
    List<HeldReplica> holdings = HeldReplica.allOf(blocks, stored);
    Predicate<HeldReplica> isGood =
        holding -> open.isVouchedFor(holding, stored) && !suspects.has(stored, holding);
    long goodBlocks =
        holdings.stream().filter(isGood).map(HeldReplica::blockIndex).distinct().count();
    if (goodBlocks
        >= (stored instanceof BlockInfoStriped group ? group.getRealDataBlockNum() : 1)) {
      return List.of();
    }
    return holdings.stream()
        .filter(holding -> !holding.marked() && !isGood.test(holding))
        .filter(holding -> open.isCheckable(holding) && orders.mayTakeOrders(holding.node()))
        .toList();
  }

  private static boolean isExpected(BlockInfo stored, HeldReplica holding, Block replica) {
    Block expected = HeldReplica.expected(stored, holding.blockIndex());
    return stored.isCompleteOrCommitted()
        && Block.matchingIdAndGenStamp(expected, replica)
        && expected.getNumBytes() == replica.getNumBytes();
  }

  /** Whether the replica may be the block's present generation, and so able to mend itself. */
  private static boolean mayBeCurrent(
      BlockInfo stored, Block reported, Block expected, CorruptReplicasMap.Reason reason) {
    return switch (reason) {
      // The stamp in a client's report is the client's own, and may be old.
      case CORRUPTION_REPORTED -> true;
      case SIZE_MISMATCH -> stored.isComplete() || reported.getNumBytes() < expected.getNumBytes();
      // What a DataNode reports for a replica that has lost its .meta file.
      case GENSTAMP_MISMATCH ->
          reported.getGenerationStamp() == HdfsConstants.GRANDFATHER_GENERATION_STAMP;
      // A power cut has undone the move of a closed block's files.
      case INVALID_STATE ->
          stored.isComplete() && reported.getGenerationStamp() == expected.getGenerationStamp();
      case NONE, ANY -> false;
    };
  }

  /**
   * One that missed an append still has the older part, which the few that did not may have lost.
   */
  private boolean mayDonate(
      BlockInfo stored, Block reported, HeldReplica holding, List<HeldReplica> holdings) {
    return stored.isComplete()
        && !stored.isStriped()
        && reported.getGenerationStamp() < stored.getGenerationStamp()
        && holdings.stream().filter(held -> !held.marked() && !suspects.has(stored, held)).count()
            < stored.getReplication()
        && orders.mayTakeOrders(holding.node());
  }

  private void ask(BlockCase open, BlockInfo stored, HeldReplica holding) {
    open.asked().add(holding.uuid());
    orders.place(
        holding.uuid(), stored.getBlockId(), HeldReplica.expected(stored, holding.blockIndex()));
  }

  /** A DataNode deletes a replica only if it is named by the stamp that it has now. */
  private void leaveToStock(BlockInfo stored, HeldReplica holding, BlockCase.Mark mark)
      throws IOException {
    Block replica = HeldReplica.expected(stored, holding.blockIndex());
    mark.ownStamp().ifPresent(replica::setGenerationStamp);
    blocks.findAndMarkBlockAsCorrupt(
        new ExtendedBlock(poolId.get(), replica),
        holding.node(),
        holding.storage().getStorageID(),
        "it could not mend itself");
  }

  private static Optional<HeldReplica> holdingOf(String uuid, List<HeldReplica> holdings) {
    return holdings.stream().filter(holding -> holding.uuid().equals(uuid)).findFirst();
  }
}
