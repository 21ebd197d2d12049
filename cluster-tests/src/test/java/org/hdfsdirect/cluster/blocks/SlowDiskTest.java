package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.support.compat.HadoopRelease;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Pages that take their time to fail, and disks that never answer. */
class SlowDiskTest {
  private static final int MIB = TestCluster.MIB;
  private static final int LENGTH = 3 * MIB + 333;
  private static final Runnable SLOWLY = () -> LockSupport.parkNanos(100_000_000);

  private static TestCluster cluster;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster = new TestCluster(builder -> builder.numDataNodes(3).storagesPerDatanode(2));
  }

  @AfterAll
  static void stopCluster() throws IOException {
    cluster.close();
  }

  @Test
  void aReaderMeetsOneSlowFailureAndTheSweepOneForEachStretch() throws IOException {
    TestReplica replica = cluster.write(LENGTH, 3).replicas().get(0);
    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      AtomicInteger ofReaders = new AtomicInteger();
      disk.beforeEachError(
          () -> {
            ofReaders.addAndGet(Thread.currentThread().getName().contains("Xceiver") ? 1 : 0);
            SLOWLY.run();
          });
      disk.makeUnreadable(replica.stored().dataFile(), LongStream.range(100, 228).toArray());

      replica.assertServesWhole();
      for (int page = 100; page < 228; page += 8) {
        assertThat(replica.read(page * 4096, 99)).isEqualTo(replica.file().slice(page * 4096, 99));
      }
      assertThat(ofReaders).hasValue(1);
      TestCluster.eventually().until(() -> !disk.hasUnreadablePages());
      cluster.awaitIdle();
      assertThat(disk.errors).hasValueLessThan(12);
      assertThat(replica.isWholeOnDisk()).isTrue();
    }
  }

  @Test
  void slowPagesInEveryReplicaOfOneStretchAreStillMended() throws IOException {
    List<TestReplica> replicas = cluster.write(LENGTH, 2).replicas();
    try (FaultyDisk first = slowlyFailing(replicas.get(0), 3, 4);
        FaultyDisk second = slowlyFailing(replicas.get(1), 6, 9)) {
      replicas.get(0).assertServesWhole();
      replicas.get(1).assertServesWhole();
      TestCluster.eventually().until(() -> !first.hasUnreadablePages());
      TestCluster.eventually().until(() -> !second.hasUnreadablePages());
      assertThat(first.errors).hasPositiveValue();
      replicas.forEach(TestReplica::awaitHealed);
    }
  }

  @Test
  void aLoneReplicaLosesOnlyItsSlowPageAndDoesNotReadItAgain() throws IOException {
    TestFile file = cluster.write(LENGTH, 1);
    TestReplica replica = file.replicas().get(0);
    try (FaultyDisk disk = slowlyFailing(replica, 3)) {
      assertThat(replica.read(0, 3 * 4096)).isEqualTo(file.slice(0, 3 * 4096));
      assertThatThrownBy(() -> replica.read(0, 65_536)).isInstanceOf(IOException.class);
      cluster.awaitIdle();
      int errors = disk.errors.get();

      assertThatThrownBy(() -> replica.read(3 * 4096, 1)).isInstanceOf(IOException.class);
      assertThat(replica.read(4 * 4096, MIB)).isEqualTo(file.slice(4 * 4096, MIB));
      assertThat(disk.errors).hasValue(errors).hasPositiveValue();
    }
    file.fs().delete(file.path(), false);
  }

  @Test
  void noReadThatFailsHoldsADatasetLock() throws IOException {
    TestReplica replica = cluster.write(LENGTH, 3).replicas().get(0);
    AtomicInteger underLock = new AtomicInteger();
    try (FaultyDisk disk = new FaultyDisk(replica.node())) {
      disk.beforeEachError(() -> underLock.addAndGet(canLock(replica) ? 0 : 1));
      disk.makeUnreadable(replica.stored().dataFile(), 7, 768);
      disk.makeUnreadable(replica.stored().metaFile(), 0, 3, 6);

      replica.assertServesWhole();
      TestCluster.eventually().until(() -> !disk.hasUnreadablePages() || underLock.get() > 0);
      assertThat(disk.errors).hasPositiveValue();
      assertThat(underLock).hasValue(0);
      replica.awaitHealed();
    }
  }

  @Test
  void aDiskThatHangsHoldsUpNoRepairOnAnother() throws IOException {
    TestReplica hung = cluster.write(LENGTH, 3).replicas().get(0);
    TestReplica other;
    do {
      other = cluster.write(LENGTH, 3).replicas().get(0);
    } while (other.stored().volume() == hung.stored().volume());
    cluster.awaitCheckIns();
    other.damageData(Fault.zeroedPages(1, 700));

    try (FaultyDisk disk = new FaultyDisk(hung.node())) {
      disk.holdUpReadsOf(hung.stored().dataFile());
      hung.report();
      TestCluster.eventually().until(() -> disk.waiting.get() > 0);

      assertThat(other.read(4096, 100)).isEqualTo(other.file().slice(4096, 100));
      other.awaitHealed();
    }
  }

  @Test
  void aPeerWithOneHungDiskStillGivesFromItsOther() throws IOException {
    try (TestCluster pair = new TestCluster(2, "dfs.direct.peer.timeout=4s")) {
      List<TestReplica> stuck = pair.write(MIB, 2).replicas();
      TestReplica other = pair.write(MIB + 1, 2).replicas().get(0);
      stuck.get(0).damageData(Fault.zeroedPages(1));
      other.damageData(Fault.zeroedPages(1));
      try (FaultyDisk disk = new FaultyDisk(stuck.get(1).node())) {
        disk.holdUpReadsOf(stuck.get(1).stored().dataFile());
        stuck.get(0).assertLost(4096);
        assertThat(disk.waiting).hasPositiveValue();

        other.assertServesWhole();
      }
    }
  }

  private static FaultyDisk slowlyFailing(TestReplica replica, long... pages) {
    FaultyDisk disk = new FaultyDisk(replica.node());
    disk.beforeEachError(SLOWLY);
    disk.makeUnreadable(replica.stored().dataFile(), pages);
    return disk;
  }

  /** The lock that a healer would hold, and on Hadoop 3.3 the only one. */
  private static boolean canLock(TestReplica replica) {
    StoredReplica stored = replica.stored();
    CompletableFuture<Void> locking =
        CompletableFuture.runAsync(
            () ->
                HadoopRelease.lockReplica(
                        replica.node().getFSDataset(),
                        stored.id().poolId(),
                        stored.storageId(),
                        stored.id().blockId())
                    .close());
    try {
      locking.get(10, TimeUnit.SECONDS);
      return true;
    } catch (InterruptedException | ExecutionException | TimeoutException held) {
      return false;
    }
  }
}
