package org.hdfsdirect.hdfs.namenode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.CorruptReplicasMap;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeDescriptor;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.OneBlockManager;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.VerdictProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.NameNodeRepairMetrics;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Plays reports, orders, verdicts and copies of one block from a seed, on a clock of its own. */
class MarkedReplicasTest {
  private static final int SEEDS = 500;
  private static final int SECTORS = 2;
  private static final Duration MEND_TIMEOUT = Duration.ofSeconds(60);
  private static final Duration LONG_ENOUGH = Duration.ofMinutes(10);
  private static OneBlockManager blocks;

  @BeforeAll
  static void makeBlockManager() throws IOException {
    blocks = new OneBlockManager();
  }

  @Test
  void theLastSoundCopyOfASectorIsNeverDeleted() throws IOException {
    int deletions = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      Play play = new Play(seed, 1);
      for (Holder holder : play.holders) {
        IntStream.range(0, SECTORS)
            .filter(sector -> play.random.nextBoolean())
            .forEach(holder.bad::set);
        holder.isUnwritable = play.random.nextBoolean();
      }
      BitSet lostBefore = play.lostSectors();
      play.report(play.holders.get(0));
      play.run(LONG_ENOUGH);

      assertThat(play.lostSectors()).as("seed %d", seed).isEqualTo(lostBefore);
      deletions += play.deletions;
    }
    assertThat(deletions).isGreaterThan(SEEDS / 20);
  }

  @Test
  void aReplicaThatMendsItselfCostsNoCopyAndLeavesNothingBehind() throws IOException {
    for (int seed = 0; seed < SEEDS; seed++) {
      Play play = new Play(seed, 0);
      for (Holder holder : play.holders.subList(1, play.holders.size())) {
        holder.bad.set(play.random.nextInt(SECTORS));
        play.report(holder);
      }
      assertThat(play.live()).hasSize(1);
      play.run(MEND_TIMEOUT);

      assertThat(List.of(play.copies, play.deletions)).as("seed %d", seed).containsOnly(0);
      assertThat(play.live()).isEqualTo(play.holders);
      play.assertNothingIsLeft();
    }
  }

  @Test
  void aDataNodeThatNeverAnswersDelaysTheCopyByTheTimeoutAndOneOnStockHardlyAtAll()
      throws IOException {
    for (int seed = 0; seed < SEEDS / 10; seed++) {
      Play play = new Play(seed, 0);
      Holder silent = play.holders.get(0);
      silent.runsStock = seed % 2 == 0;
      silent.ignoresOrders = true;
      play.report(silent);
      Duration wait = silent.runsStock ? Play.CHECK_IN_GRACE : MEND_TIMEOUT;

      play.run(wait.minusSeconds(1));
      assertThat(play.copies).as("seed %d", seed).isZero();
      play.run(silent.runsStock ? wait : Duration.ofSeconds(2));
      assertThat(play.copies).as("seed %d", seed).isOne();

      play.run(LONG_ENOUGH);
      assertThat(play.holders).doesNotContain(silent);
      play.assertNothingIsLeft();
    }
  }

  private static final class Holder {
    final DatanodeStorageInfo storage;
    final BitSet bad = new BitSet();
    final List<Block> orders = new ArrayList<>();
    boolean isUnwritable;
    boolean runsStock;
    boolean ignoresOrders;

    Holder(DatanodeStorageInfo storage) {
      this.storage = storage;
    }

    DatanodeDescriptor node() {
      return storage.getDatanodeDescriptor();
    }
  }

  /** Does what stock does round the hooks, and what DataNodes do with their orders. */
  private static final class Play {
    static final Duration CHECK_IN_GRACE = Duration.ofSeconds(9);

    final Random random;
    final List<Holder> holders = new ArrayList<>();
    private final BlockInfo block;
    private final OrderBook orders;
    private final MarkedReplicas marks;
    int copies;
    int deletions;
    private long nowMillis = 1;
    private int nodes;

    Play(long seed, int surplus) {
      random = new Random(new SplittableRandom(seed).nextLong());
      block = blocks.startOver(2 + random.nextInt(2), this::afterMark);
      orders = new OrderBook(() -> nowMillis, CHECK_IN_GRACE);
      marks =
          new MarkedReplicas(
              blocks,
              () -> "pool",
              orders,
              new SuspectReplicas(orders::takesOrders),
              new NameNodeRepairMetrics(),
              () -> MEND_TIMEOUT,
              () -> nowMillis);
      while (holders.size() < block.getReplication() + surplus) {
        holders.add(new Holder(blocks.addHolder(++nodes)));
      }
    }

    void report(Holder holder) {
      blocks.findAndMarkBlockAsCorrupt(null, holder.node(), null, "a test");
    }

    List<Holder> live() {
      return holders.stream().filter(holder -> !blocks.isMarked(holder.storage)).toList();
    }

    BitSet lostSectors() {
      BitSet lost = new BitSet();
      lost.set(0, SECTORS);
      holders.forEach(holder -> lost.and(holder.bad));
      return lost;
    }

    void run(Duration time) throws IOException {
      for (long second = 0; second < time.toSeconds(); second++) {
        nowMillis += 1000;
        for (Holder holder : List.copyOf(holders)) {
          checkIn(holder);
        }
        marks.reviewSome();
        copyIfNeeded();
      }
    }

    void assertNothingIsLeft() {
      nowMillis += Duration.ofDays(1).toMillis();
      assertThat(marks.isReviewDue()).isFalse();
      IntStream.rangeClosed(1, nodes)
          .forEach(node -> assertThat(orders.checkIn("node" + node)).isEmpty());
    }

    private void checkIn(Holder holder) throws IOException {
      String uuid = holder.node().getDatanodeUuid();
      holder.node().setLastUpdateMonotonic(nowMillis);
      if (!holder.runsStock) {
        holder.orders.addAll(orders.checkIn(uuid));
      }
      if (!holder.ignoresOrders && !holder.orders.isEmpty() && random.nextInt(3) == 0) {
        if (!holder.isUnwritable) {
          holder.bad.and(lostSectors());
        }
        marks.verdict(
            uuid,
            VerdictProto.newBuilder()
                .setBlock(ReplicaId.of("pool", holder.orders.remove(0)).toProto())
                .setWhole(holder.bad.isEmpty())
                .build());
        if (!holder.bad.isEmpty() && holders.contains(holder)) {
          report(holder);
        }
      }
    }

    /** A copy is mended on its way, and fails if it cannot be. */
    private void copyIfNeeded() {
      int missing = block.getReplication() - live().size();
      if (missing > 0
          && !live().isEmpty()
          && lostSectors().isEmpty()
          && !marks.awaitsMends(block, missing)) {
        copies++;
        holders.add(new Holder(blocks.addHolder(++nodes)));
        List.copyOf(holders).forEach(this::deleteIfSpare);
      }
    }

    private void afterMark(DatanodeDescriptor node) {
      if (!marks.marked(
          block,
          new Block(block),
          node.getDatanodeUuid(),
          CorruptReplicasMap.Reason.CORRUPTION_REPORTED)) {
        holders.stream()
            .filter(holder -> holder.node() == node)
            .findAny()
            .ifPresent(this::deleteIfSpare);
      }
    }

    private void deleteIfSpare(Holder holder) {
      if (blocks.isMarked(holder.storage)
          && live().size() >= block.getReplication()
          && !marks.mustKeep(block, holder.node().getDatanodeUuid())) {
        deletions++;
        blocks.delete(holder.storage);
        holders.remove(holder);
      }
    }
  }
}
