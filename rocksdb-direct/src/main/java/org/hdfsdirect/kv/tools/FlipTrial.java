package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvException;
import org.hdfsdirect.kv.data.ReplicaMetric;

/**
 * Clients get and put while bits keep flipping in the tables of all replicas.
 *
 * @param seconds what the clients saw in each
 * @param processorMicros of this process for each call that succeeded, so with the clients' share
 */
record FlipTrial(
    List<Second> seconds, long flips, double processorMicros, long patches, long rebuilds) {
  static final Duration TIMEOUT = Duration.ofSeconds(1);
  private static final int CLIENTS = 8;
  private static final double PUT_SHARE = 0.1;

  record Second(long calls, long errors) {
    double errorPercent() {
      return 100.0 * errors / Math.max(1, calls);
    }
  }

  static FlipTrial run(EmbeddedStore store, Dataset data, int lengthSeconds, int flipsPerSecond)
      throws IOException {
    AtomicLongArray calls = new AtomicLongArray(lengthSeconds);
    AtomicLongArray errors = new AtomicLongArray(lengthSeconds);
    AtomicLong flipsDue = new AtomicLong();
    LongAdder flips = new LongAdder();
    long processorNanos = processorNanos();
    try (KvClient client = KvClient.builder(store.addresses()).timeout(TIMEOUT).build();
        ClientThreads threads = new ClientThreads(new SplittableRandom(1))) {
      long startNanos = System.nanoTime();
      threads.repeat(
          CLIENTS,
          Duration.ofSeconds(lengthSeconds),
          random -> {
            double elapsedSeconds = (System.nanoTime() - startNanos) / 1e9;
            long due = (long) (elapsedSeconds * flipsPerSecond);
            for (long flip = flipsDue.getAndAccumulate(due, Math::max); flip < due; flip++) {
              flips.add(flip(store, random) ? 1 : 0);
            }
            int second = Math.min(lengthSeconds - 1, (int) elapsedSeconds);
            calls.incrementAndGet(second);
            errors.addAndGet(second, succeeds(client, data, random) ? 0 : 1);
          });
    }
    List<Second> seconds =
        IntStream.range(0, lengthSeconds)
            .mapToObj(i -> new Second(calls.get(i), errors.get(i)))
            .toList();
    long successes = seconds.stream().mapToLong(second -> second.calls - second.errors).sum();
    return new FlipTrial(
        seconds,
        flips.sum(),
        (processorNanos() - processorNanos) / 1e3 / successes,
        store.total(ReplicaMetric.PATCHES_APPLIED),
        store.total(ReplicaMetric.REBUILDS));
  }

  Second total() {
    return new Second(
        seconds.stream().mapToLong(Second::calls).sum(),
        seconds.stream().mapToLong(Second::errors).sum());
  }

  private static boolean flip(EmbeddedStore store, SplittableRandom random) {
    try {
      return RandomFlip.inTables(store, random);
    } catch (IOException beingRebuilt) {
      return false;
    }
  }

  private static boolean succeeds(KvClient client, Dataset data, SplittableRandom random) {
    try {
      data.getOrPut(client, PUT_SHARE, random);
      return true;
    } catch (KvException e) {
      return false;
    }
  }

  private static long processorNanos() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }
}
