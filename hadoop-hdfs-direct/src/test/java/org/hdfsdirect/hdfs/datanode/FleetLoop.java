package org.hdfsdirect.hdfs.datanode;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BiPredicate;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;
import org.hdfsdirect.hdfs.support.threads.Lanes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread and the one clock of a simulated fleet. Whoever sleeps runs the other events
 * meanwhile, so work interleaves wherever the real code would wait.
 */
final class FleetLoop implements DaemonClock {
  private static final Logger LOG = LoggerFactory.getLogger(FleetLoop.class);
  private static final long START_NANOS = TimeUnit.DAYS.toNanos(20_000);
  private static final int MAX_LANE_DELAY_NANOS = 20_000_000;

  final Random random;
  private final PriorityQueue<Due> events =
      new PriorityQueue<>(Comparator.comparingLong(Due::nanos).thenComparingLong(Due::number));
  private long nowNanos = START_NANOS;
  private long eventsMade;
  private long digest;

  private record Due(long nanos, long number, DaemonThreads.Step step) {}

  FleetLoop(long seed) {
    random = new Random(new SplittableRandom(seed).nextLong());
  }

  @Override
  public long nanos() {
    return ++nowNanos;
  }

  @Override
  public void sleep(long nanos) {
    long endNanos = nowNanos + nanos;
    while (nanos > 0 && !events.isEmpty() && events.peek().nanos() <= endNanos) {
      Due due = events.remove();
      nowNanos = Math.max(nowNanos, due.nanos());
      try {
        due.step().run();
      } catch (IOException | InterruptedException failure) {
        trace(failure.getClass().getName());
      }
    }
    nowNanos = Math.max(nowNanos, endNanos);
  }

  void pass(Duration time) {
    sleep(time.toNanos());
  }

  /** Time that a call takes, during which nothing else runs. */
  void stall(Duration time) {
    nowNanos += time.toNanos();
  }

  void after(long nanos, DaemonThreads.Step step) {
    events.add(new Due(nowNanos + nanos, eventsMade++, step));
  }

  /** Two runs of one seed must trace the same things at the same times. */
  void trace(Object... what) {
    LOG.debug("{} ms: {}", (nowNanos - START_NANOS) / 1_000_000, Arrays.asList(what));
    digest = (digest * 31 + nowNanos) * 31 + Arrays.hashCode(what);
  }

  long digest() {
    return digest;
  }

  /** The lanes of one run of one DataNode's process. */
  final class Process implements Lanes {
    private final Set<Object> busy = new HashSet<>();
    private final BiPredicate<String, Object> isHeldUp;
    boolean killed;

    Process(BiPredicate<String, Object> isHeldUp) {
      this.isHeldUp = isHeldUp;
    }

    @Override
    public void start(String name, Object key, DaemonThreads.Step work) {
      if (!isHeldUp.test(name, key) && busy.add(List.of(name, key))) {
        after(
            random.nextInt(MAX_LANE_DELAY_NANOS),
            () -> {
              try {
                if (!killed) {
                  trace(name);
                  work.run();
                }
              } finally {
                busy.remove(List.of(name, key));
              }
            });
      }
    }

    @Override
    public Closeable repeat(Duration pause, DaemonThreads.Step step) {
      after(
          pause.toNanos() + random.nextInt(MAX_LANE_DELAY_NANOS),
          () -> {
            if (!killed) {
              repeat(pause, step);
              step.run();
            }
          });
      return () -> {};
    }
  }
}
