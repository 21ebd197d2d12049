package org.hdfsdirect.cluster.blocks;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.server.balancer.BalancerRuns;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsVolumeImpl;
import org.apache.hadoop.test.MetricsAsserts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Everything at once under continuing damage, against a model. The seed fixes each thread's
 * choices, though not how the threads interleave. docs/development.md has the command for a long
 * run.
 */
class SoakTest {
  private static final long SEED = Long.getLong("soak.seed", 1);
  private static final Duration LENGTH = Duration.ofSeconds(Long.getLong("soak.seconds", 20));
  private static final List<String> ACTIVITIES =
      List.of(
          "reads",
          "appends",
          "truncates",
          "deletes",
          "restarts",
          "balancer moves",
          "bits damaged",
          "sectors mended");

  private final Map<String, LongAdder> done = new ConcurrentSkipListMap<>();
  private final List<ModelFile> files = new ArrayList<>();
  private final List<DataNode> nodes = new CopyOnWriteArrayList<>();
  private volatile boolean stopping;

  @Test
  @Timeout(value = 24, unit = TimeUnit.HOURS)
  void noWrongByteAndNoLostFile() throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (TestCluster cluster =
        new TestCluster(
            5,
            "dfs.blocksize=1m",
            "dfs.direct.peer.timeout=2s",
            "dfs.balancer.getBlocks.min-block-size=1",
            "dfs.balancer.max-iteration-time=2000",
            "dfs.client.max.block.acquire.failures=3",
            "dfs.client.retry.window.base=200",
            "dfs.client.block.write.replace-datanode-on-failure.best-effort=true",
            // Damage here is so thick that by the default every page would count as worn out.
            "dfs.direct.heal.max-per-page=1000")) {
      nodes.addAll(cluster.mini.getDataNodes());
      for (int index = 0; index < 8; index++) {
        files.add(new ModelFile(cluster.fs(), new Path("/soak" + index)));
        files.get(index).recreate(new Random(SEED + index));
      }
      List<Step> steps =
          List.of(
              this::read,
              this::read,
              this::change,
              this::change,
              this::change,
              this::damage,
              random -> administer(cluster, random));
      List<Future<?>> workers = new ArrayList<>();
      for (Step step : steps) {
        Random random = new Random(SEED * 100 + workers.size());
        workers.add(threads.submit(() -> repeat(step, random)));
      }
      long endNanos = System.nanoTime() + LENGTH.toNanos();
      await()
          .atMost(LENGTH.plusMinutes(3))
          .until(
              () ->
                  workers.stream().anyMatch(Future::isDone)
                      || (System.nanoTime() > endNanos && done.keySet().containsAll(ACTIVITIES)));
      stopping = true;
      for (Future<?> worker : workers) {
        worker.get(4, TimeUnit.MINUTES);
      }
      for (ModelFile file : files) {
        file.checkWhole();
      }
      System.out.println("Soak with seed " + SEED + ": " + done);
    } finally {
      stopping = true;
      threads.shutdownNow();
    }
  }

  private Void repeat(Step step, Random random) throws Exception {
    while (!stopping) {
      step.take(random);
      // Paces the load; nothing depends on it.
      Thread.sleep(20);
    }
    return null;
  }

  private void read(Random random) throws IOException {
    count(pick(random).checkRange(random) ? "reads" : "reads that failed during an append", 1);
  }

  private void change(Random random) throws IOException {
    int choice = random.nextInt(10);
    if (choice < 6) {
      pick(random).append(random);
      count("appends", 1);
    } else if (choice < 9) {
      pick(random).truncate(random);
      count("truncates", 1);
    } else {
      pick(random).recreate(random);
      count("deletes", 1);
    }
  }

  private void damage(Random random) throws IOException {
    count("bits damaged", pick(random).damage(random, List.copyOf(nodes)));
  }

  /** Makes one disk look small, has the balancer drain it, and restarts a DataNode. */
  private void administer(TestCluster cluster, Random random) throws Exception {
    int small = random.nextInt(nodes.size());
    for (int index = 0; index < nodes.size(); index++) {
      try (FsDatasetSpi.FsVolumeReferences volumes =
          nodes.get(index).getFSDataset().getFsVolumeReferences()) {
        ((FsVolumeImpl) volumes.get(0))
            .setCapacityForTesting((index == small ? 150L : 600L) * TestCluster.MIB);
      }
    }
    cluster.mini.triggerHeartbeats();
    long movesBefore = moves();
    BalancerRuns.runOneRound(cluster.mini.getConfiguration(0));
    count("balancer moves", moves() - movesBefore);

    int restarted = random.nextInt(nodes.size());
    count(
        "sectors mended",
        TestCluster.counter(nodes.get(restarted), "SectorsDamaged")
            - TestCluster.counter(nodes.get(restarted), "SectorsBeyondRepair"));
    cluster.restart(nodes.get(restarted), () -> {});
    nodes.set(restarted, cluster.mini.getDataNodes().get(nodes.size() - 1));
    count("restarts", 1);
    Thread.sleep(3000);
  }

  private long moves() {
    return nodes.stream()
        .mapToLong(
            node ->
                MetricsAsserts.getLongCounter(
                    "ReplaceBlockOpNumOps", MetricsAsserts.getMetrics(node.getMetrics().name())))
        .sum();
  }

  private ModelFile pick(Random random) {
    return files.get(random.nextInt(files.size()));
  }

  private void count(String activity, long amount) {
    if (amount > 0) {
      done.computeIfAbsent(activity, key -> new LongAdder()).add(amount);
    }
  }

  private interface Step {
    void take(Random random) throws Exception;
  }
}
