package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaRecord;
import org.hdfsdirect.hdfs.datanode.mend.MendGate;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Things that happen while a repair waits for its peer. */
class RepairRaceTest extends SharedCluster {
  private final ExecutorService readers = Executors.newCachedThreadPool();

  @AfterEach
  void stopReaders() {
    readers.shutdownNow();
  }

  @Test
  void aMetaFileThatAnAppendIsRenamingIsNotTakenForLost() throws Exception {
    TestReplica replica = cluster.write(100_000, 1).replicas().get(0);
    DataNodeRepair repair = replica.node().direct;
    ExtendedBlock block = replica.stored().id().toBlock();
    FutureTask<SweepResult> sweep =
        new FutureTask<>(
            () -> repair.sweeper().sweepMedium(replica.stored().id(), SweepPace.UNLIMITED));
    Thread sweeper = new Thread(sweep);

    // An append renames the files under this lock, and only then lists the replica anew.
    repair
        .replicas()
        .changeIfCurrent(
            replica.stored(),
            held -> {
              java.nio.file.Path away =
                  Files.move(replica.meta(), replica.meta().resolveSibling("away"));
              sweeper.start();
              TestCluster.eventually()
                  .until(() -> sweep.isDone() || sweeper.getState() == Thread.State.WAITING);
              Files.move(away, replica.meta());
              replica
                  .node()
                  .getFSDataset()
                  .append(block, block.getGenerationStamp() + 1, block.getNumBytes())
                  .close();
            });

    assertThat(sweep.get().outcome()).isEqualTo(SweepResult.Outcome.SKIPPED);
    assertThat(repair.ledger().has(replica.stored(), ReplicaRecord::isSuspect)).isFalse();
    replica.file().fs().delete(replica.file().path(), false);
  }

  @Test
  void concurrentReadersShareOneRepair() throws Exception {
    List<TestReplica> replicas = damagedInFirst(2);
    TestReplica local = replicas.get(0);
    LongSupplier repairs = cluster.growthOf("RepairMicrosNumOps");
    LongSupplier damaged = cluster.growthOf("SectorsDamaged");
    try (FaultyDisk donor = holdUp(replicas.get(1))) {
      List<Future<byte[]>> reads = Stream.generate(() -> startRead(local)).limit(8).toList();
      TestCluster.eventually()
          .until(() -> donor.waiting.get() > 0 && readersIn(MendGate.class) == 8);
      assertThat(donor.waiting).hasValue(1);
      donor.release();
      for (Future<byte[]> read : reads) {
        assertThat(read.get()).isEqualTo(local.goodData());
      }
    }
    assertThat(repairs.getAsLong()).isEqualTo(1);
    assertThat(damaged.getAsLong()).isEqualTo(8);
  }

  @Test
  void neighbouringChunksShareOneRepairWithAReaderOfAnyOfThem() throws Exception {
    List<TestReplica> replicas = cluster.write(5 * MIB, 2).replicas();
    TestReplica local = replicas.get(0);
    // One page in each chunk of the first full-sized packet.
    local.damageData(Fault.zeroedPages(1025, 1043, 1061, 1079));
    LongSupplier repairs = cluster.growthOf("RepairMicrosNumOps");
    LongSupplier damaged = cluster.growthOf("SectorsDamaged");
    try (FaultyDisk donor = holdUp(replicas.get(1))) {
      Future<byte[]> stream = startRead(local);
      TestCluster.eventually().until(() -> donor.waiting.get() > 0);
      Future<byte[]> page = readers.submit(() -> local.read(1061 * 4096 - 100, 5000));
      TestCluster.eventually().until(() -> readersIn(MendGate.class) == 2);
      donor.release();

      assertThat(stream.get()).isEqualTo(local.goodData());
      assertThat(page.get()).isEqualTo(local.file().slice(1061 * 4096 - 100, 5000));
    }
    assertThat(repairs.getAsLong()).isEqualTo(1);
    assertThat(damaged.getAsLong()).isEqualTo(32);
    local.awaitHealed();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void damageThatIsHealedJustAfterItWasReadCountsOnce(boolean byReader) throws IOException {
    TestReplica local = damagedInFirst(2).get(0);
    LongSupplier damaged = cluster.growthOf("SectorsDamaged");
    LongSupplier healed = cluster.growthOf("SectorsHealed");
    TestCluster.IoAction sweep =
        () -> local.node().direct.sweeper().sweepMedium(local.stored().id(), SweepPace.UNLIMITED);
    AtomicBoolean overtaken = new AtomicBoolean();
    try (FaultyDisk disk = new FaultyDisk(local.node())) {
      disk.afterNextChunkOf(
          local.stored().dataFile(),
          () -> {
            boolean wasWhole = local.isWholeOnDisk();
            sweep.run();
            overtaken.set(!wasWhole && local.isWholeOnDisk());
          });
      if (byReader) {
        local.assertServesWhole();
      } else {
        sweep.run();
      }
    }
    cluster.awaitIdle();

    assertThat(overtaken).isTrue();
    assertThat(damaged.getAsLong()).isEqualTo(8);
    assertThat(healed.getAsLong()).isEqualTo(8);
  }

  @Test
  void twoDataNodesMendFromEachOtherAtOnce() throws Exception {
    List<TestReplica> replicas = cluster.write(4 * MIB, 2).replicas();
    for (int index = 0; index < 2; index++) {
      long parity = index;
      replicas
          .get(index)
          .damageData(
              Fault.zeroedPages(LongStream.range(0, 512).map(n -> 2 * n + parity).toArray()));
    }
    LongSupplier failures = cluster.growthOf("FetchFailures");
    List<Future<byte[]>> reads = replicas.stream().map(this::startRead).toList();
    for (Future<byte[]> read : reads) {
      assertThat(read.get()).isEqualTo(replicas.get(0).goodData());
    }
    replicas.forEach(TestReplica::awaitHealed);
    assertThat(failures.getAsLong()).isZero();
  }

  /** On a cluster of its own, since a peer that failed is passed over for a while. */
  @Test
  void aPeerThatDiesMidRepairIsReplacedByTheNext() throws Exception {
    try (TestCluster own = new TestCluster(3)) {
      List<TestReplica> replicas = own.write(MIB + 100, 3).replicas();
      TestReplica local = replicas.get(0);
      local.damageData(Fault.zeroedPages(3));
      try (FaultyDisk second = holdUp(replicas.get(1));
          FaultyDisk third = holdUp(replicas.get(2))) {
        Future<byte[]> read = startRead(local);
        TestCluster.eventually().until(() -> second.waiting.get() + third.waiting.get() > 0);
        boolean secondWasAsked = second.waiting.get() > 0;
        (secondWasAsked ? third : second).release();
        own.stop(replicas.get(secondWasAsked ? 1 : 2).node());
        assertThat(read).succeedsWithin(TestCluster.DEADLINE).isEqualTo(local.goodData());
      }
      assertThat(local.counter("FetchFailures")).isPositive();
      local.awaitHealed();
    }
  }

  @Test
  void aBlockThatIsDeletedMidRepairDoesNotComeBack() throws Exception {
    List<TestReplica> replicas = damagedInFirst(2);
    TestReplica local = replicas.get(0);
    try (FaultyDisk donor = holdUp(replicas.get(1))) {
      Future<byte[]> read = startRead(local);
      TestCluster.eventually().until(() -> donor.waiting.get() > 0);
      ReplicaId id = local.stored().id();
      local
          .node()
          .getFSDataset()
          .invalidate(id.poolId(), new Block[] {id.toBlock().getLocalBlock()});
      TestCluster.eventually().until(() -> !Files.exists(local.data()));
      local.file().fs().delete(local.file().path(), false);
      donor.release();
      assertThat(read.get()).isEqualTo(local.goodData());
    }
    cluster.awaitIdle();
    assertThat(local.data()).doesNotExist();
    assertThat(local.meta()).doesNotExist();
  }

  @Test
  void aBlockThatIsAppendedToMidRepairKeepsWhatWasAppended() throws Exception {
    List<TestReplica> replicas = damagedInFirst(2);
    TestReplica local = replicas.get(0);
    TestFile appended;
    try (FaultyDisk donor = holdUp(replicas.get(1))) {
      Future<byte[]> read = startRead(local);
      TestCluster.eventually().until(() -> donor.waiting.get() > 0);
      donor.holdUpNoMoreReads();
      appended = local.file().append(3000);
      donor.release();
      assertThat(read.get()).isEqualTo(local.goodData());
    }
    appended.assertReadsWhole();
    TestReplica grown = appended.replicas().get(0);
    assertThat(grown.read(0, appended.bytes().length)).isEqualTo(appended.bytes());
    TestCluster.eventually()
        .until(() -> Arrays.equals(Files.readAllBytes(grown.data()), appended.bytes()));
  }

  @Test
  void aPeerThatHangsCostsOneTimeOut() throws Exception {
    try (TestCluster own = new TestCluster(3, "dfs.direct.peer.timeout=4s")) {
      List<TestReplica> replicas = own.write(4 * MIB, 3).replicas();
      TestReplica local = replicas.get(0);
      long[] pages = LongStream.range(0, 64).map(chunk -> 16 * chunk).toArray();
      local.damageData(Fault.zeroedPages(pages));
      // One bit off in the other peer, so that the hanging one is wanted for every chunk.
      replicas.get(1).flipInByte(Arrays.stream(pages).map(page -> 4096 * page).toArray());
      try (FaultyDisk hanging = holdUp(replicas.get(2))) {
        local.assertServesWhole();
        assertThat(hanging.waiting).hasPositiveValue();
        assertThat(local.counter("FetchFailures")).isEqualTo(1);
      }
    }
  }

  private static List<TestReplica> damagedInFirst(int replication) throws IOException {
    List<TestReplica> replicas = cluster.write(MIB + 100, replication).replicas();
    replicas.get(0).damageData(Fault.zeroedPages(3));
    return replicas;
  }

  private static FaultyDisk holdUp(TestReplica donor) {
    FaultyDisk disk = new FaultyDisk(donor.node());
    disk.holdUpReadsOf(donor.stored().dataFile());
    return disk;
  }

  private Future<byte[]> startRead(TestReplica replica) {
    return readers.submit(() -> replica.read(0, replica.goodData().length));
  }

  /** The sweep that follows a reader's find comes to the same code. */
  private static long readersIn(Class<?> code) {
    return Thread.getAllStackTraces().entrySet().stream()
        .filter(thread -> thread.getKey().getName().startsWith("DataXceiver"))
        .map(Map.Entry::getValue)
        .filter(
            stack ->
                Arrays.stream(stack).anyMatch(frame -> frame.getClassName().equals(code.getName())))
        .count();
  }
}
