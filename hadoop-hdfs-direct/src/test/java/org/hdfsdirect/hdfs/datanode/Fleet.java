package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.support.settings.DailyHours;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.settings.LiveValues;
import org.hdfsdirect.hdfs.support.settings.RepairMode;
import org.hdfsdirect.hdfs.support.settings.RepairSettings;

/** Simulated DataNodes and their NameNode, with the promises that hold whatever befalls them. */
final class Fleet {
  static final Duration DEADLINE = Duration.ofSeconds(16);

  /** For timers, pauses between reports, and peers that time out. */
  private static final Duration GRACE = Duration.ofSeconds(4);

  /** A warning is put off for a minute at most. */
  private static final Duration SETTLING = Duration.ofSeconds(75);

  private static final int MAX_REPLICA_BYTES = 9000;

  final FleetLoop loop;
  final Random random;
  final RepairSettings settings;
  final LiveSettings live = new LiveSettings(new Configuration(false));
  final int maxRecords;
  final List<FleetNode> nodes = new ArrayList<>();
  final FleetNameNode nameNode = new FleetNameNode(this);
  private long blocks;
  private long disturbedNanos;

  Fleet(long seed, Path directory, int maxRecords, long healQueueBytes) throws IOException {
    loop = new FleetLoop(seed);
    random = loop.random;
    this.maxRecords = maxRecords;
    // At these rates a small replica makes its worker rest, so that other work runs inside it.
    long bytesPerSecond = random.nextBoolean() ? 32 << 10 : 1 << 30;
    settings =
        new RepairSettings(
            true,
            true,
            0,
            64 << 10,
            Duration.ofMillis(200),
            healQueueBytes,
            1000,
            DEADLINE,
            DEADLINE,
            Duration.ZERO,
            DEADLINE,
            0);
    live.set(
        new LiveValues(
            RepairMode.HEAL,
            true,
            bytesPerSecond,
            bytesPerSecond,
            1,
            DailyHours.ALL_DAY,
            1,
            1,
            live.now().readers()));
    for (int index = 0; index < 3; index++) {
      nodes.add(new FleetNode(this, "node" + index, directory));
      nodes.get(index).start();
    }
    loop.new Process((lane, key) -> false)
        .repeat(Duration.ofMillis(500), this::checkWhatAlwaysHolds);
    loop.pass(Duration.ofSeconds(1));
  }

  /** An object that answers the named methods, and does nothing in the others. */
  static <T> T fake(Class<T> type, Map<String, Object> answers) {
    return type.cast(
        java.lang.reflect.Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) ->
                switch (method.getName()) {
                  case "equals" -> self == arguments[0];
                  case "hashCode" -> 0;
                  default -> answers.get(method.getName());
                }));
  }

  List<FleetReplica> write(int replication) throws IOException {
    byte[] truth = new byte[2000 + random.nextInt(MAX_REPLICA_BYTES - 2000)];
    random.nextBytes(truth);
    blocks++;
    for (int copy = 0; copy < replication; copy++) {
      place(nodes.get((int) (blocks + copy) % nodes.size()), blocks, truth);
    }
    return replicasOf(blocks);
  }

  /** As stock replaces a replica: it is deleted, and a sound copy takes its place. */
  void replace(FleetReplica replica) throws IOException {
    replica.node.repair.ledger.forget(replica.id().key());
    nameNode.marks.remove(replica);
    Files.delete(replica.data());
    Files.delete(replica.meta());
    place(replica.node, replica.blockId(), replica.truth);
  }

  List<FleetReplica> replicasOf(long blockId) {
    return nodes.stream().map(node -> node.held.get(blockId)).filter(Objects::nonNull).toList();
  }

  List<FleetReplica> replicas() {
    return nodes.stream().flatMap(node -> node.held.values().stream()).toList();
  }

  <T> T anyOf(List<T> some) {
    return some.get(random.nextInt(some.size()));
  }

  boolean read(FleetReplica replica) throws IOException {
    return read(replica, 0, replica.sectors());
  }

  /** Damage that the reader meets puts all of the replica's damage in its DataNode's debt. */
  boolean read(FleetReplica replica, int firstSector, int endSector) throws IOException {
    BitSet damaged = replica.damagedSectors();
    int first = damaged.nextSetBit(firstSector);
    if (first >= 0 && first < endSector) {
      replica.metNanos = replica.met.isEmpty() ? loop.nanos() : replica.metNanos;
      replica.met.set(first);
      replica.owed.or(damaged);
    }
    return replica.node.read(replica, firstSector, endSector);
  }

  /** The deadline for reports starts anew, since a daemon has been away. */
  void disturbed() {
    disturbedNanos = loop.nanos();
  }

  long counter(String name) {
    return nodes.stream().mapToLong(node -> node.counter(name)).sum();
  }

  /** Ends all outages, lets the work run out, and checks that none was dropped. */
  void settle() throws IOException {
    nameNode.isDown = false;
    for (FleetNode node : nodes) {
      node.hangsOnPeers = false;
      node.disks.forEach(disk -> disk.hangs = false);
      node.disks.forEach(disk -> disk.isFull = false);
      if (!node.isUp()) {
        node.start();
      }
    }
    disturbed();
    loop.pass(SETTLING);
    for (FleetReplica replica : replicas()) {
      boolean marked = nameNode.marks.containsKey(replica);
      if (marked) {
        assertThat(replica.droppedAWrite || hasNoSoundCopy(replica))
            .as("%s stays marked only if it cannot be healed", replica)
            .isTrue();
      } else {
        assertThat(replica.owed.stream())
            .as("unhealed and unreported sectors of %s", replica)
            .isEmpty();
        assertThat(nameNode.suspects.get(replica.node.name))
            .as("the suspects of %s", replica.node.name)
            .doesNotContain(replica.blockId());
      }
    }
    nodes.forEach(node -> assertThat(node.repair.ledger.fixBytes()).as("fixes left").isZero());
  }

  private boolean hasNoSoundCopy(FleetReplica replica) throws IOException {
    BitSet everywhere = replica.damagedSectors();
    for (FleetReplica other : replicasOf(replica.blockId())) {
      // A marked replica may not vouch for itself.
      if (!nameNode.marks.containsKey(other)) {
        everywhere.and(other.damagedSectors());
      }
    }
    return !everywhere.isEmpty();
  }

  private void checkWhatAlwaysHolds() {
    if (nameNode.isDown || !nodes.stream().allMatch(FleetNode::isUp)) {
      disturbed();
    }
    for (FleetNode node : nodes) {
      DamageLedger ledger = node.repair.ledger;
      assertThat(ledger.countSuspects()).isLessThanOrEqualTo(maxRecords);
      // Each worker's sweeps may hold their own replicas' fixes besides.
      assertThat(ledger.fixBytes())
          .isLessThanOrEqualTo(settings.healQueueBytes() + 8L * MAX_REPLICA_BYTES);
      for (FleetReplica replica : node.held.values()) {
        // A guess that the disk has refused to write is the one thing that stays unreported.
        if (!replica.met.isEmpty()
            && !nameNode.marks.containsKey(replica)
            && replica.disk.refusedWrites == 0) {
          assertThat(Duration.ofNanos(loop.nanos() - Math.max(replica.metNanos, disturbedNanos)))
              .as("the time for which %s has been damaged, known and unreported", replica)
              .isLessThan(DEADLINE.plus(GRACE));
        }
      }
    }
  }

  private void place(FleetNode node, long blockId, byte[] truth) throws IOException {
    node.held.put(blockId, new FleetReplica(node, anyOf(node.disks), blockId, truth));
  }
}
