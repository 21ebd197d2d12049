package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.hdfsdirect.hdfs.datanode.stored.TimedSweep;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.history.EventKind;
import org.hdfsdirect.hdfs.metadata.check.InMemoryTempDir;
import org.hdfsdirect.hdfs.support.settings.LiveValues;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a simulated DataNode makes of work that is overtaken, or that its disk does not keep. */
class UnfinishedWorkTest {
  private static final String MODE = "dfs.direct.mode";

  private Fleet fleet;

  @BeforeEach
  void start(@TempDir(factory = InMemoryTempDir.class) Path directory) throws IOException {
    fleet = new Fleet(1, directory, 100, 1 << 20);
  }

  @Test
  void aTrialThatOutlastsObservingHandsItsFindingToHealing() throws Exception {
    FleetReplica replica = fleet.write(3).get(0);
    replica.flip(0, fleet.random);
    LiveValues healing = fleet.live.now();
    fleet.live.change(MODE, "observe");

    replica.node.repair.trials.run(replica.id(), false, bytes -> fleet.live.set(healing));

    assertThat(replica.damagedSectors().stream()).containsExactly(0);
    fleet.loop.pass(Duration.ofSeconds(10));
    assertThat(replica.damagedSectors().stream()).isEmpty();
  }

  @Test
  void aGuessIsAnEventEvenIfItsWriteCannotBeProven() throws IOException {
    FleetReplica lone = fleet.write(1).get(0);
    lone.flip(0, fleet.random);
    lone.dropsWrites = true;

    assertThat(fleet.read(lone)).isTrue();
    fleet.loop.pass(Duration.ofSeconds(10));

    assertThat(lone.droppedAWrite).isTrue();
    EventHistory history = lone.node.repair.events.on(lone.disk.volume);
    history.save(true);
    assertThat(history.hasAfter(0, EventKind.GUESS::isOf)).isTrue();
  }

  @Test
  void onlyASweepThatHasReadEverySectorCallsAReplicaWhole() throws IOException {
    FleetReplica replica = fleet.write(3).get(0);
    replica.flip(0, fleet.random);
    TimedSweep sweep = new TimedSweep(replica.node.repair.sweeper, Duration.ofSeconds(4));

    replica.node.held.remove(replica.blockId());
    assertThat(sweep.makesWhole(replica.id())).isFalse();

    replica.node.held.put(replica.blockId(), replica);
    assertThat(sweep.makesWhole(replica.id())).isTrue();
    assertThat(replica.damagedSectors().stream()).isEmpty();
  }
}
