package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.hdfsdirect.hdfs.datanode.damage.Duty;
import org.hdfsdirect.hdfs.datanode.sweep.Chore;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** Deals a simulated fleet damage, reads, scrubs and outages at random. */
final class FleetStorm {
  /** Saves wait a second for each other, and then for a timer. */
  private static final Duration UNSAVED = Duration.ofSeconds(2);

  private final Fleet fleet;
  private final Random random;
  private final Map<FleetReplica, Long> readNanos = new HashMap<>();
  private final Set<FleetNode.Disk> everHung = new HashSet<>();
  private final Map<Chore, FleetNode> scrubs = new HashMap<>();

  FleetStorm(Fleet fleet) {
    this.fleet = fleet;
    random = fleet.random;
  }

  void strike() throws IOException {
    FleetReplica replica = fleet.anyOf(fleet.replicas());
    FleetNode node = replica.node;
    int sector = random.nextInt(replica.sectors());
    int blow = random.nextInt(24);
    fleet.loop.trace("blow", blow, replica.toString(), sector);
    switch (blow) {
      case 0, 1, 2, 3, 4 -> replica.flip(sector, random);
      case 5 -> replica.garble(sector, random);
      case 6 -> replica.unreadablePages.add(sector / 8);
      case 7 -> replica.dropsWrites |= random.nextInt(4) == 0;
      case 8 -> replica.disk.isFull ^= true;
      case 9 -> {
        replica.disk.hangs ^= true;
        everHung.add(replica.disk);
      }
      case 10 -> node.hangsOnPeers ^= true;
      case 11 -> fleet.nameNode.isDown = !fleet.nameNode.isDown && random.nextBoolean();
      case 12 -> {
        fleet.nameNode.failOver();
        fleet.disturbed();
      }
      case 13 -> killOrStart(node);
      case 14 -> scrub(node, replica.disk);
      case 15 -> {
        if (node.isUp()) {
          fleet.replace(replica);
        }
      }
      case 16 -> fleet.loop.pass(Duration.ofMillis(random.nextInt(15_000)));
      // Later, so that it may fall inside a sweep.
      default -> fleet.loop.after(random.nextInt(1_500_000_000), () -> read(replica, sector));
    }
    fleet.loop.pass(Duration.ofMillis(random.nextInt(500)));
  }

  void checkScrubsEnded() {
    assertThat(scrubs).as("scrubs that never ended").isEmpty();
  }

  private void read(FleetReplica replica, int sector) throws IOException {
    if (replica.node.isUp() && replica.node.held.get(replica.blockId()) == replica) {
      fleet.loop.trace("read", replica.toString(), sector);
      readNanos.put(replica, fleet.loop.nanos());
      fleet.read(
          replica,
          random.nextBoolean() ? 0 : sector,
          random.nextBoolean() ? sector + 1 : replica.sectors());
    }
  }

  private void killOrStart(FleetNode node) {
    fleet.disturbed();
    if (!node.isUp()) {
      node.start();
      return;
    }
    node.kill();
    scrubs.values().removeIf(node::equals);
    for (FleetReplica replica : node.held.values()) {
      // What could not be saved yet is forgotten, until somebody meets it again.
      if (everHung.contains(replica.disk)
          || fleet.loop.nanos() - readNanos.getOrDefault(replica, 0L) < UNSAVED.toNanos()) {
        replica.met.clear();
        replica.owed.clear();
      }
    }
  }

  private void scrub(FleetNode node, FleetNode.Disk disk) {
    BlockRepair repair = node.repair;
    Iterator<ReplicaId> left =
        node.held.values().stream()
            .filter(replica -> replica.disk == disk)
            .map(FleetReplica::id)
            .toList()
            .iterator();
    Chore scrub =
        new Chore() {
          @Override
          public boolean step(Rest rest) throws IOException {
            repair.sweeper.sweepMedium(
                left.next(), bytes -> rest.until(fleet.loop.nanos() + 30_000 * bytes));
            if (!left.hasNext()) {
              scrubs.remove(this);
            }
            return left.hasNext();
          }
        };
    if (node.isUp()) {
      scrubs.put(scrub, node);
      repair.workers.of(disk.volume).add(Duty.ROUTINE_SCRUB, scrub);
    }
  }
}
