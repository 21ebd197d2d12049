package org.hdfsdirect.hdfs.datanode.damage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Orders of events that are too rare for the fleet simulation to be sure of. */
class ReplicaRecordTest {
  private static final Duration DEADLINE = Duration.ofMinutes(1);
  private static final ReplicaId ID = new ReplicaId("pool", 1, 1001, 4096);

  private final ReplicaRecord record = new ReplicaRecord(ID, "disk", DEADLINE);
  private long now = Duration.ofDays(20_000).toNanos();

  static StoredReplica onDisk(ReplicaId id) {
    FsVolumeSpi volume =
        (FsVolumeSpi)
            Proxy.newProxyInstance(
                FsVolumeSpi.class.getClassLoader(),
                new Class<?>[] {FsVolumeSpi.class},
                (self, method, arguments) -> method.getName().equals("hashCode") ? 0 : "disk");
    return new StoredReplica(
        id, id, StoredReplica.Stage.FINALIZED, volume, new File("data"), new File("meta"));
  }

  @BeforeEach
  void holdTheReplica() {
    record.follow(onDisk(ID), now);
  }

  @Test
  void aSweepDoesNotEraseALossThatWasFoundBehindIt() {
    long slowSweepStart = pass(1);
    long quickSweepStart = pass(1);
    record.lose(List.of(new ByteRange(0, 512)), pass(1));
    record.sweepFailed(quickSweepStart, pass(1));

    record.sweptWhole(slowSweepStart);

    assertThat(record.isOwed(pass(16))).isTrue();
    record.sweptWhole(now);
    pass(1);
    assertThat(record.isSuspect()).isFalse();
  }

  @Test
  void urgentWorkDoesNotWaitForAnInterruptedSweepOfTheSameReplica() {
    record.sighted(now);
    assertThat(record.begin(Duty.VERIFY, pass(2))).isTrue();
    record.needsSweep(pass(1));
    assertThat(record.duty(pass(1), true)).as("the sweep may yet see to it").isEmpty();

    assertThat(record.duty(pass(16), true)).contains(Duty.MEND);
    assertThat(record.begin(Duty.MEND, now)).isTrue();
    assertThat(record.duty(now, true)).isEmpty();
    record.ordered();
    assertThat(record.duty(now, true)).contains(Duty.ORDER);
  }

  @Test
  void warningsAreHeededAMinuteApartAndNoneIsDropped() {
    List<Integer> sweeps = new ArrayList<>();
    for (int second = 0; second < 200; second++) {
      if (second < 70) {
        record.warned(pass(0));
      }
      if (record.begin(Duty.HEED, pass(1))) {
        sweeps.add(second);
        record.sweptWhole(now);
        record.end();
      }
    }
    assertThat(sweeps).containsExactly(0, 60, 120);
  }

  @Test
  void aRepairThatHangsIsReportedAtTheDeadline() {
    record.sighted(now);
    record.countRepairs(1);
    assertThat(record.isOwed(pass(59))).isFalse();
    assertThat(record.isOwed(pass(1))).isTrue();
    record.countRepairs(-1);
    assertThat(record.isOwed(pass(1))).isFalse();
  }

  /** As the ledger does, it settles the last event first. */
  private long pass(int seconds) {
    record.settle(now);
    now += Duration.ofSeconds(seconds).toNanos();
    return now;
  }
}
