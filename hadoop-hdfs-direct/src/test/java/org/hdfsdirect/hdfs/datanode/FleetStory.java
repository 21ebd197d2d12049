package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.hdfs.ExtendedBlockId;

/** What befalls a simulated fleet. Each story adds its own checks to those that always hold. */
enum FleetStory {
  /** Damage costs one sweep of each replica, and each new damage gets the peers swept again. */
  WEAR {
    @Override
    void play(Fleet fleet) throws IOException {
      List<FleetReplica> replicas = fleet.write(2 + fleet.random.nextInt(2));
      int rounds = 1 + fleet.random.nextInt(3);
      for (int round = 0; round < rounds; round++) {
        flipEachElsewhere(fleet, replicas);
        for (FleetReplica replica :
            fleet.random.nextBoolean() ? replicas : List.of(fleet.anyOf(replicas))) {
          assertThat(fleet.read(replica)).isTrue();
        }
        for (FleetReplica replica : replicas) {
          replica.owed.or(replica.damagedSectors());
        }
        fleet.loop.pass(Duration.ofMillis(100));
        assertThat(fleet.nameNode.suspects.values())
            .as("what the NameNode knows at once")
            .contains(List.of(1L));
        fleet.loop.pass(Duration.ofSeconds(10));
        if (round == 0) {
          assertThat(fleet.counter("ReplicasSwept")).as("sweeps").isEqualTo(replicas.size());
        }
      }
      fleet.settle();
      assertThat(fleet.counter("ReplicasSwept"))
          .as("sweeps")
          .isLessThanOrEqualTo((long) rounds * replicas.size());
      assertThat(fleet.nameNode.marksMade).as("marks").isZero();
    }
  },

  /**
   * A healed replica is a suspect and no more, however long its sweep waits, and across a crash.
   */
  BACKLOG {
    @Override
    void play(Fleet fleet) throws IOException {
      for (int block = 0; block < 3; block++) {
        List<FleetReplica> replicas = fleet.write(3);
        flipEachElsewhere(fleet, replicas);
        for (FleetReplica replica : replicas) {
          assertThat(fleet.read(replica)).isTrue();
        }
      }
      // Readers who go on needing repairs keep the sweeps waiting, until the disks are held up.

      for (int wait = 0; wait < 5; wait++) {
        fleet.loop.pass(Duration.ofMillis(600));
        for (FleetNode node : fleet.nodes) {
          node.repair.ledger.whileReaderWaits(
              new ExtendedBlockId(0, FleetReplica.POOL), () -> true);
        }
      }
      for (FleetReplica replica : fleet.replicas()) {
        assertThat(replica.met.stream()).as("unhealed sectors of %s", replica).isEmpty();
        replica.flip(replica.sectors() - 1, fleet.random);
        replica.owed.or(replica.damagedSectors());
      }
      fleet.nodes.forEach(node -> node.disks.forEach(disk -> disk.hangs = true));
      fleet.loop.pass(Fleet.DEADLINE.multipliedBy(2));
      assertThat(fleet.counter("ReplicasSwept")).isZero();
      assertThat(fleet.nameNode.suspects.values()).hasSize(3).containsOnly(List.of(1L, 2L, 3L));
      assertThat(fleet.nameNode.marksMade).as("marks").isZero();
      fleet.nodes.forEach(FleetNode::kill);
      fleet.settle();
      assertThat(fleet.nameNode.marksMade).as("marks").isZero();
    }
  },

  /** A full disk is not a worn one, and its lone replicas stay readable until there is room. */
  FULL_DISK {
    @Override
    void play(Fleet fleet) throws IOException {
      fleet.nodes.forEach(node -> node.disks.forEach(disk -> disk.isFull = true));
      for (int block = 0; block < 3; block++) {
        FleetReplica lone = fleet.write(1).get(0);
        lone.flip(fleet.random.nextInt(lone.sectors() - 1), fleet.random);
      }
      for (int round = 0; round < 2; round++) {
        for (FleetReplica replica : fleet.replicas()) {
          assertThat(fleet.read(replica)).isTrue();
        }
        fleet.loop.pass(Duration.ofSeconds(1 + fleet.random.nextInt(12)));
      }
      assertThat(fleet.replicas()).allMatch(replica -> replica.disk.refusedWrites > 0);
      fleet.nameNode.isDown = true;
      fleet.loop.pass(Duration.ofSeconds(fleet.random.nextInt(20)));
      fleet.settle();
      assertThat(fleet.nameNode.marksMade).as("marks").isZero();
      assertThat(fleet.counter("ReplicasWornOut")).isZero();
    }
  },

  /** Past the limits of the ledger and of the memory for fixes, damage is still mended. */
  OVERFLOW {
    @Override
    void play(Fleet fleet) throws IOException {
      for (int block = 0; block < 5; block++) {
        List<FleetReplica> replicas = fleet.write(3);
        flipEachElsewhere(fleet, replicas);
        for (FleetReplica replica : replicas) {
          assertThat(fleet.read(replica)).isTrue();
        }
      }
      fleet.settle();
      assertThat(fleet.nameNode.marksMade).as("marks").isPositive();
      assertThat(fleet.nameNode.marks).isEmpty();
    }
  },

  /** Anything, in any order. */
  STORM {
    @Override
    void play(Fleet fleet) throws IOException {
      for (int block = 0; block < 3; block++) {
        fleet.write(1 + fleet.random.nextInt(3));
      }
      FleetStorm storm = new FleetStorm(fleet);
      for (int blows = 20 + fleet.random.nextInt(40); blows > 0; blows--) {
        storm.strike();
      }
      fleet.settle();
      storm.checkScrubsEnded();
    }
  };

  abstract void play(Fleet fleet) throws IOException;

  /** Returns a digest of all that happened. */
  static long play(long seed, Path directory) throws IOException {
    FleetStory story = of(seed);
    boolean tight = story == OVERFLOW;
    try {
      Fleet fleet = new Fleet(seed, directory, tight ? 2 : 1000, tight ? seed % 3 * 1000 : 1 << 20);
      story.play(fleet);
      return fleet.loop.digest();
    } catch (AssertionError | RuntimeException failure) {
      throw new AssertionError(
          "Seed " + seed + ", " + story + ": " + failure.getMessage(), failure);
    } finally {
      FileUtils.cleanDirectory(directory.toFile());
    }
  }

  /** Half of the seeds are storms. */
  static FleetStory of(long seed) {
    return values()[(int) Math.min(STORM.ordinal(), seed % (2 * STORM.ordinal()))];
  }

  private static void flipEachElsewhere(Fleet fleet, List<FleetReplica> replicas)
      throws IOException {
    for (int copy = 0; copy < replicas.size(); copy++) {
      replicas.get(copy).flip(copy, fleet.random);
    }
  }
}
