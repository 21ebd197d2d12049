package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.StoreSettings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** The model's mixed load, while ten bits a second flip in the tables of all three replicas. */
@EnabledIfSystemProperty(
    named = "kv.soak.minutes",
    matches = "\\d+",
    disabledReason = "needs -Pkv-soak")
class KvSoakTest {
  private static final int CLIENTS = 8;
  private static final long NANOS_PER_FLIP = 100_000_000;
  private static final Tuning TUNING =
      new Tuning(
          new StoreSettings(4 << 20, 0, true),
          Duration.ofSeconds(1),
          4 << 20,
          8 << 20,
          Duration.ZERO);

  private final Model model = new Model(50_000);
  private volatile boolean finished;

  @Test
  @Timeout(value = 24, unit = TimeUnit.HOURS)
  void nothingCrashesAndNoValueIsWrongOrLost(@TempDir Path directory) throws Exception {
    SplittableRandom random = new SplittableRandom(Long.getLong("kv.seed", 1));
    long flips = Duration.ofMinutes(Long.getLong("kv.soak.minutes")).toNanos() / NANOS_PER_FLIP;
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try (EmbeddedStore store = new EmbeddedStore(directory, TUNING, null);
        KvClient client = store.client()) {
      model.load(client);
      store.flush();
      List<Future<Void>> loads =
          random
              .longs(CLIENTS)
              .mapToObj(seed -> threads.submit(() -> load(client, new Random(seed))))
              .toList();
      long startNanos = System.nanoTime();
      for (long flip = 0; flip < flips && loads.stream().noneMatch(Future::isDone); flip++) {
        LockSupport.parkNanos(startNanos + flip * NANOS_PER_FLIP - System.nanoTime());
        EmbeddedStore.waitUntil("a bit has flipped", () -> RandomFlip.inTables(store, random));
      }
      finished = true;
      for (Future<Void> load : loads) {
        load.get();
      }
      for (String id : EmbeddedStore.IDS) {
        EmbeddedStore.waitUntil(id + " is sound", () -> store.replica(id).scrub() == 0);
      }
      TestStores.assertReplicasEqual(store);
      assertThat(TestStores.contents(store, "a")).isEqualTo(model.finalContents());
      assertThat(store.total(ReplicaMetric.PATCHES_APPLIED)).isPositive();
      System.out.printf(
          "flips %d, reads checked %s, increments %s, conflicts %s%n",
          flips, model.checkedReads, model.increments, model.conflicts);
      Stream.of(ReplicaMetric.values())
          .forEach(each -> System.out.println(each.label() + " " + store.total(each)));
    } finally {
      finished = true;
      threads.shutdownNow();
    }
  }

  private Void load(KvClient client, Random random) throws IOException {
    while (!finished) {
      model.callAtRandom(client, random);
    }
    return null;
  }
}
