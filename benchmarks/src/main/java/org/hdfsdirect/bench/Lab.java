package org.hdfsdirect.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.commons.io.FileUtils;
import org.hdfsdirect.faults.cluster.ClusterBuilder;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.hdfsdirect.faults.inject.Injector;
import org.jspecify.annotations.Nullable;

/** Starts clusters as experiments ask for them, and keeps them until another size is wanted. */
final class Lab implements Closeable {
  /** Fixed, so that neither contender can buy speed with memory. */
  static final List<String> HEAP = List.of("-Xms512m", "-Xmx512m");

  private static final Duration LONGEST_SETTLING = Duration.ofSeconds(5);
  private static final Duration QUIET_SPELL = Duration.ofMillis(200);
  private static final double QUIET_SHARE_OF_A_CORE = 0.5;

  private final BenchSizes sizes;
  private final Tuning tuning;
  private final ScratchDirectory scratch;
  private final Consumer<String> progress;
  private final Map<Contender, Testbed> running = new EnumMap<>(Contender.class);
  private Injector injector;

  /** What applies to our clusters alone. */
  record Tuning(Map<String, String> settings, @Nullable Path profileDirectory) {}

  Lab(BenchSizes sizes, Tuning tuning, ScratchDirectory scratch, Consumer<String> progress) {
    this.sizes = sizes;
    this.tuning = tuning;
    this.scratch = scratch;
    this.progress = progress;
    injector = new Injector(sizes.seed);
  }

  /** An experiment's damage is the same whether it runs alone or after others. */
  Samples run(Experiment experiment) throws IOException {
    injector = new Injector(sizes.seed);
    Samples samples = new Samples();
    experiment.measure(this, samples);
    return samples;
  }

  BenchSizes sizes() {
    return sizes;
  }

  Injector injector() {
    return injector;
  }

  Path scratchFile(String name) {
    return scratch.resolve(name);
  }

  void say(String step) {
    progress.accept(step);
  }

  Testbed testbed(Contender contender, int dataNodes) throws IOException {
    if (running.values().stream().anyMatch(bed -> bed.cluster().dataNodes().size() != dataNodes)) {
      stopClusters();
    }
    Testbed testbed = running.get(contender);
    return testbed != null ? testbed : startAnew(contender, dataNodes, Map.of());
  }

  /** In place of the contender's cluster. If that is unlike the usual one, stop it after use. */
  Testbed startAnew(Contender contender, int dataNodes, Map<String, String> settings)
      throws IOException {
    stop(contender);
    say("starting " + contender.label());
    ClusterBuilder plan = plan(contender).dataNodes(dataNodes);
    settings.forEach(plan::set);
    Testbed testbed = new Testbed(plan.start(), sizes.readers);
    running.put(contender, testbed);
    return testbed;
  }

  /** Lets the DataNodes finish what earlier work has left them to compile or delete. */
  void awaitQuiet() throws IOException {
    Poll.within(
        LONGEST_SETTLING,
        () -> {
          double before = dataNodeCpuSeconds();
          Poll.pause(QUIET_SPELL);
          return dataNodeCpuSeconds() - before
              < QUIET_SHARE_OF_A_CORE * QUIET_SPELL.toMillis() / 1e3;
        });
  }

  private double dataNodeCpuSeconds() {
    return running.values().stream().mapToDouble(Testbed::dataNodeCpuSeconds).sum();
  }

  @Override
  public void close() throws IOException {
    stopClusters();
  }

  void stopClusters() throws IOException {
    for (Contender contender : Contender.values()) {
      stop(contender);
    }
  }

  void stop(Contender contender) throws IOException {
    Testbed testbed = running.remove(contender);
    if (testbed != null) {
      try (LocalCluster cluster = testbed.cluster()) {
        if (tuning.profileDirectory() != null) {
          // A recording is written only at an orderly exit.
          cluster.stop();
        }
      }
      FileUtils.deleteDirectory(testbed.cluster().directory().toFile());
    }
  }

  private ClusterBuilder plan(Contender contender) {
    List<String> jvmOptions = new ArrayList<>(HEAP);
    ClusterBuilder plan =
        LocalCluster.in(scratch.resolve(contender.name()))
            .jar(contender == Contender.DIRECT ? Jar.DIRECT : Jar.STOCK)
            .impatientClient()
            .set("dfs.blocksize", Long.toString(sizes.fileBytes))
            // Or closing a file sleeps for 400 ms, which would hide the cost of writing it.
            .set("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", "2")
            .set("dfs.client.block.write.locateFollowingBlock.retries", "14")
            // Deleted files must be gone before the next measurement starts.
            .set("dfs.namenode.redundancy.interval.seconds", "1s");
    if (contender == Contender.TUNED_STOCK) {
      plan.set("io.file.buffer.size", "262144");
    }
    if (contender == Contender.DIRECT) {
      tuning.settings().forEach(plan::set);
      if (tuning.profileDirectory() != null) {
        jvmOptions.add(
            "-XX:StartFlightRecording=settings=profile,filename=" + tuning.profileDirectory());
      }
    }
    return plan.jvmOptions(jvmOptions.toArray(String[]::new));
  }
}
