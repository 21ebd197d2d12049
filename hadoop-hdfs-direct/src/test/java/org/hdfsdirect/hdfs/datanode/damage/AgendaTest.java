package org.hdfsdirect.hdfs.datanode.damage;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;

class AgendaTest {
  private final List<ReplicaRecord> records = new ArrayList<>();
  private long now = Duration.ofDays(20_000).toNanos();

  @Test
  void lateDamageComesFirstAndThenTheBlocksWithTheFewestCopies() {
    mended(2);
    now += Duration.ofSeconds(20).toNanos();
    mended(2);
    mended(0);
    mended(1);

    assertThat(tasks()).map(task -> task.replica().blockId()).containsExactly(0L, 2L, 3L, 1L);
    assertThat(tasks()).map(Agenda.Task::givesWay).containsExactly(false, true, true, true);
  }

  @Test
  void newHealsWaitForALateSweepUntilThatHasBeenReported() {
    ReplicaRecord unmended = open();
    unmended.needsSweep(now);
    unmended.settle(now);
    now += Duration.ofSeconds(50).toNanos();
    mended(2);
    assertThat(tasks()).map(Agenda.Task::duty).containsExactly(Duty.MEND);

    now += Duration.ofSeconds(10).toNanos();
    assertThat(tasks()).map(Agenda.Task::duty).containsExactlyInAnyOrder(Duty.MEND, Duty.HEAL);
  }

  @Test
  void manyHealsDoNotGiveWayToReaders() {
    IntStream.range(0, 100).forEach(replica -> mended(2));

    assertThat(tasks()).hasSize(100).noneMatch(Agenda.Task::givesWay);
  }

  private List<Agenda.Task> tasks() {
    return Agenda.of(records, now, false).tasks().get("disk");
  }

  private void mended(int otherCopies) {
    ReplicaRecord record = open();
    record.mended(List.of(), otherCopies, now);
    record
        .fixes()
        .add(
            new HealTarget(
                ReplicaRecordTest.onDisk(record.replica()), new SectorLayout(Crc.CRC32C, 512)),
            List.of(new SectorFix(0, new byte[512], 0, Rung.PEER, true, false, null)));
    record.settle(now);
  }

  private ReplicaRecord open() {
    ReplicaId id = new ReplicaId("pool", records.size(), 1001, 4096);
    ReplicaRecord record = new ReplicaRecord(id, "disk", Duration.ofMinutes(1));
    record.follow(ReplicaRecordTest.onDisk(id), now);
    records.add(record);
    return record;
  }
}
