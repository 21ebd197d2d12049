package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.faults.inject.Target;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.LiveTable;
import org.hdfsdirect.kv.store.Store;
import org.hdfsdirect.kv.store.StoreSettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Clients check every answer against a model while the replicas are damaged, compacted, killed, cut
 * off and deposed. The seed decides the faults; threads interleave as they will.
 *
 * <p>A round either spares one replica, which is first scrubbed and patched, or damages all three
 * in ways that leave a sound or guessable copy of every key. So no client may ever see an error,
 * except that a snapshot which it holds may be lost.
 */
class KvModelTest {
  private static final long SEED = Long.getLong("kv.seed", 1);
  private static final int ROUNDS = Integer.getInteger("kv.rounds", Event.values().length);
  private static final int TWINS = 1500;
  private static final int CLIENTS = 4;
  private static final int READS_PER_ROUND = 750;
  private static final Tuning TUNING =
      new Tuning(
          new StoreSettings(256 << 10, 0, true),
          Duration.ofMillis(500),
          64 << 20,
          0,
          Duration.ZERO);

  private enum Event {
    COMPACTION,
    LEADER_CHANGE,
    KILL,
    KILL_LEADER,
    KILL_ALL,
    ROT_WHILE_DOWN,
    LOST_DISK,
    ROT_EVERYWHERE,
    ROT_IN_SMALL_TABLES,
    FLIPS_AMONG_THE_SAME_KEYS,
    ROT_IN_TWO_LOGS,
    PARTITION
  }

  private final Random random = new Random(SEED);
  private final Injector injector = new Injector(SEED);
  private final Model model = new Model(TWINS);
  private final List<Future<?>> clients = new ArrayList<>();

  private final ReadWriteLock traffic = new ReentrantReadWriteLock(true);
  private volatile boolean finished;
  private EmbeddedStore store;

  @Test
  @Timeout(value = 24, unit = TimeUnit.HOURS)
  void noValueIsStaleRevivedOrLost(@TempDir Path directory) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try (EmbeddedStore started = new EmbeddedStore(directory, TUNING, null);
        KvClient loader = started.client()) {
      store = started;
      model.load(loader);
      store.flush();
      long[] seeds = random.longs(CLIENTS).toArray();
      IntStream.range(0, CLIENTS)
          .forEach(i -> clients.add(threads.submit(() -> runClient(i, seeds[i]))));
      List<Event> events = new ArrayList<>(List.of(Event.values()));
      for (int round = 0; round < ROUNDS; round++) {
        if (round % events.size() == 0) {
          Collections.shuffle(events, random);
        }
        try {
          playRound(round, events.get(round % events.size()));
        } catch (IOException stuck) {
          throw new AssertionError("round " + round + " is stuck at " + store.statuses(), stuck);
        }
      }
      finished = true;
      for (Future<?> client : clients) {
        client.get();
      }
      assertEndState();
    } finally {
      finished = true;
      threads.shutdownNow();
    }
  }

  private Void runClient(int number, long seed) throws IOException {
    Random own = new Random(seed);
    // Each client's weaker reads go to another replica first.
    List<String> addresses = new ArrayList<>(store.addresses());
    Collections.rotate(addresses, number);
    try (KvClient client = KvClient.builder(addresses).timeout(Duration.ofMinutes(2)).build()) {
      while (!finished) {
        traffic.readLock().lock();
        try {
          model.callAtRandom(client, own);
        } finally {
          traffic.readLock().unlock();
        }
      }
    }
    return null;
  }

  private void playRound(int round, Event event) throws Exception {
    List<String> victims = new ArrayList<>(EmbeddedStore.IDS);
    String spared = victims.remove(round % victims.size());
    System.out.printf("Seed %d, round %d: %s, sparing %s%n", SEED, round, event, spared);
    heal(spared);
    for (String id : victims) {
      snapshot(id);
      EmbeddedStore.waitUntil(id + " is damaged", () -> damage(id));
    }
    happen(event, victims.get(random.nextInt(victims.size())), spared);
    awaitProgress();
    EmbeddedStore.waitUntil(
        "all replicas serve", () -> store.statuses().stream().allMatch(ReplicaStatus::isServing));
  }

  private void awaitProgress() throws Exception {
    long goal = model.checkedReads.sum() + READS_PER_ROUND;
    EmbeddedStore.waitUntil(
        "the clients make progress",
        () -> model.checkedReads.sum() >= goal || clients.stream().anyMatch(Future::isDone));
    for (Future<?> client : clients) {
      if (client.isDone()) {
        client.get();
      }
    }
  }

  private void happen(Event event, String victim, String spared) throws Exception {
    switch (event) {
      case COMPACTION ->
          EmbeddedStore.waitUntil("compacted", () -> store.replica(victim).store().compact());
      case LEADER_CHANGE -> store.makeLeader(store.follower());
      case KILL -> restart(List.of(victim));
      case KILL_LEADER -> restart(List.of(store.leader()));
      case KILL_ALL -> restart(EmbeddedStore.IDS);
      case ROT_WHILE_DOWN -> {
        store.kill(victim);
        List<Path> files = Target.ALL.under(store.directory(victim));
        assertThat(injector.inject(Fault.flips(2e-5), files).bitsFlipped()).isPositive();
        store.start(victim);
      }
      case LOST_DISK -> {
        store.kill(victim);
        Disk.deleteTree(store.directory(victim));
        store.start(victim);
      }
      case ROT_IN_SMALL_TABLES -> rotInSmallTables();
      case FLIPS_AMONG_THE_SAME_KEYS -> flipAmongTheSameKeys();
      case ROT_IN_TWO_LOGS -> rotInLogs(spared);
      case PARTITION -> cutOff(victim);
      case ROT_EVERYWHERE -> {
        healAll();
        for (String id : EmbeddedStore.IDS) {
          EmbeddedStore.waitUntil(id + " is damaged", () -> damageOutsideItsThird(id));
        }
        restart(List.of(store.leader()));
      }
    }
  }

  /** Each replica loses another of three small tables, all of which span every key. */
  private void rotInSmallTables() throws Exception {
    List<byte[]> ends = new ArrayList<>();
    try (KvClient client = store.client()) {
      whileQuiet(
          () -> {
            for (String id : EmbeddedStore.IDS) {
              EmbeddedStore.waitUntil("compacted", () -> store.replica(id).store().compact());
            }
            for (String id : EmbeddedStore.IDS) {
              store.flush();
              ends.addAll(List.of(bytes("aaa-" + id), bytes("zzz-" + id)));
              client.write(
                  new Batch()
                      .put(bytes("aaa-" + id), bytes(id))
                      .put(bytes("zzz-" + id), bytes(id)));
            }
            store.awaitHealthy();
            for (String id : EmbeddedStore.IDS) {
              store.stop(id);
            }
            store.startAll();
            store.awaitHealthy();
            for (String id : EmbeddedStore.IDS) {
              Bytes first = Bytes.of("aaa-" + id);
              DataBlock.allOf(store, id).stream()
                  .filter(block -> block.range().start().equals(first))
                  .findAny()
                  .orElseThrow()
                  .flipTwoBits();
              assertThat(store.replica(id).scrub()).isPositive();
            }
          });
      for (byte[] key : ends) {
        assertThat(client.get(key)).contains(Arrays.copyOfRange(key, 4, 5));
        client.delete(key);
      }
    }
  }

  private void flipAmongTheSameKeys() throws Exception {
    byte[] key = Dataset.key(2 * random.nextInt(TWINS - 20) + 20);
    whileQuiet(
        () -> {
          for (String id : EmbeddedStore.IDS) {
            EmbeddedStore.waitUntil("compacted", () -> store.replica(id).store().compact());
          }
          for (String id : EmbeddedStore.IDS) {
            DataBlock.allOf(store, id).stream()
                .filter(block -> Bytes.wrap(key).isBefore(block.range().end()))
                .min(Comparator.comparing(block -> block.range().end()))
                .orElseThrow()
                .flipOneBit();
          }
        });
    awaitProgress();
    healAll();
  }

  /** The entries since the last snapshots are then intact only on the spared replica. */
  private void rotInLogs(String spared) throws Exception {
    healAll();
    awaitProgress();
    traffic.writeLock().lock();
    try {
      store.awaitHealthy();
      store.close();
      for (String id : EmbeddedStore.IDS) {
        if (!id.equals(spared)) {
          Path segment = TestStores.lastSegment(store, id);
          switch (random.nextInt(3)) {
            case 0 -> Files.delete(segment);
            case 1 -> Files.write(segment, new byte[(int) Files.size(segment)]);
            default ->
                EmbeddedStore.waitUntil(
                    "a bit has flipped",
                    () -> injector.inject(Fault.flips(1e-4), segment).bitsFlipped() > 0);
          }
        }
      }
      store.startAll();
    } finally {
      traffic.writeLock().unlock();
    }
  }

  /** Half of the time it is the leader that the others lose, while clients still reach it. */
  private void cutOff(String victim) throws Exception {
    store.makeLeader(random.nextBoolean() ? victim : store.leader());
    for (String id : EmbeddedStore.IDS) {
      List<String> unheard =
          new ArrayList<>(id.equals(victim) ? EmbeddedStore.IDS : List.of(victim));
      unheard.remove(id);
      store.replica(id).partition().cutOffFrom(unheard);
    }
    long dropped = store.replica(victim).partition().droppedCalls();
    EmbeddedStore.waitUntil(
        "the partition is felt",
        () ->
            store.replica(victim).partition().droppedCalls() > dropped
                && !store.leader().equals(victim));
    awaitProgress();
    EmbeddedStore.IDS.forEach(id -> store.replica(id).partition().cutOffFrom(List.of()));
  }

  private interface Step {
    void run() throws IOException;
  }

  /** With the clients held back, and every replica sound and flushed. */
  private void whileQuiet(Step step) throws IOException {
    traffic.writeLock().lock();
    try {
      healAll();
      store.flush();
      step.run();
    } finally {
      traffic.writeLock().unlock();
    }
  }

  private void healAll() throws IOException {
    for (String id : EmbeddedStore.IDS) {
      heal(id);
    }
  }

  private void restart(List<String> ids) throws IOException {
    for (String id : ids) {
      store.kill(id);
    }
    for (String id : ids) {
      store.start(id);
    }
  }

  private boolean damage(String id) throws IOException {
    long bitsFlipped = 0;
    for (LiveTable table : store.replica(id).store().tables()) {
      Fault fault =
          switch (random.nextInt(3)) {
            case 0 -> Fault.zeroedPagesAtRate(0.03);
            case 1 -> Fault.garbledPagesAtRate(0.03);
            default -> Fault.flips(2e-6);
          };
      Path file = store.storeFiles(id).database().resolve(table.name());
      bitsFlipped += UberTrial.injectIfPresent(injector, fault, file);
    }
    return bitsFlipped > 0;
  }

  private boolean damageOutsideItsThird(String id) throws IOException {
    int keys = 2 * TWINS / EmbeddedStore.IDS.size();
    int first = keys * EmbeddedStore.IDS.indexOf(id);
    KeyRange spared =
        new KeyRange(Bytes.wrap(Dataset.key(first)), Bytes.wrap(Dataset.key(first + keys)));
    long bitsFlipped = 0;
    for (DataBlock block : DataBlock.allOf(store, id)) {
      if (block.range().intersect(spared).isEmpty() && random.nextInt(4) == 0) {
        bitsFlipped += block.flipTwoBits().bitsFlipped();
      }
    }
    return bitsFlipped > 0;
  }

  /** Leaves a copy of every key that outlives a kill. */
  private void heal(String id) throws IOException {
    // Once it has caught up it needs no snapshot, which could hand it a peer's damage.
    long leadersIndex = store.replica(store.leader()).status().appliedIndex();
    EmbeddedStore.waitUntil(
        id + " has caught up", () -> store.replica(id).status().appliedIndex() >= leadersIndex);
    EmbeddedStore.waitUntil(
        id + " is sound",
        () -> {
          Store own = store.replica(id).store();
          return own.fenced().isEmpty() && own.scrub(bytes -> {}) == 0 && own.fenced().isEmpty();
        });
    snapshot(id);
  }

  private void snapshot(String id) throws IOException {
    EmbeddedStore.waitUntil(
        id + " has taken a snapshot",
        () -> {
          store.replica(id).snapshot();
          return true;
        });
  }

  private void assertEndState() throws IOException {
    healAll();
    store.awaitHealthy();
    for (String id : EmbeddedStore.IDS) {
      assertThat(store.replica(id).store().compact()).isTrue();
      assertThat(TestStores.contents(store, id)).as(id).isEqualTo(model.finalContents());
    }
    Stream.of(ReplicaMetric.values())
        .forEach(each -> System.out.println(each.label() + " " + store.total(each)));

    System.out.printf(
        "reads checked %s, snapshots checked %s and lost %s%n",
        model.checkedReads, model.checkedSnapshots, model.lostSnapshots);
    assertThat(model.checkedSnapshots.sum()).isPositive();
    assertThat(model.conflicts.sum()).isPositive();
    assertThat(
            List.of(
                ReplicaMetric.GUESSES_ACCEPTED,
                ReplicaMetric.LOG_ENTRIES_FETCHED,
                ReplicaMetric.DAMAGE_FOUND_BY_READ,
                ReplicaMetric.READS_REDIRECTED,
                ReplicaMetric.PATCHES_APPLIED,
                ReplicaMetric.COMPACTIONS,
                ReplicaMetric.SNAPSHOTS,
                ReplicaMetric.REBUILDS))
        .allSatisfy(metric -> assertThat(store.total(metric)).as(metric.label()).isPositive());
  }
}
