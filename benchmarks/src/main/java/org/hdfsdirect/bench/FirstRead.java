package org.hdfsdirect.bench;

import java.io.IOException;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;

/**
 * One trial: damage every replica and read. The first of a case then waits until healing ends, and
 * reads again; that takes far longer than writing new files for the next.
 */
record FirstRead(Lab lab, Testbed testbed) {
  static final double DENSE_UBER = 1e-4;
  private static final double SPARSE_UBER = 1e-6;

  private static final int READS_PER_RATE = 3;

  /** One read lasts a fraction of a second, and every ratio divides by this figure. */
  private static final int UNDAMAGED_READS = 3;

  /** Has the JIT compile the healthy path and, on our jar, repair and healing. */
  static FirstRead warmedUp(Lab lab, Contender contender, BenchCase first) throws IOException {
    Testbed testbed = lab.testbed(contender, first.dataNodes());
    FirstRead trial = new FirstRead(lab, testbed);
    if (testbed.claimWarmUp()) {
      lab.say("warming up " + contender.label());
      ClusterShape shape = first.shape().isStriped() ? first.shape() : lab.sizes().replicated(3);
      trial.warmUpReads(shape);
      if (contender == Contender.DIRECT) {
        trial.warmUpRepair(shape);
      }
    }
    return trial;
  }

  void warmUpReads(ClusterShape shape) throws IOException {
    DataSet files = testbed.files(shape);
    Parallel.repeatFor(lab.sizes().warmUpNanos(), pass -> files.readWhole(lab.sizes().readers));
  }

  void warmUpRepair(ClusterShape shape) throws IOException {
    // An erasure-coded group does not survive the dense rate.
    Fault dense = Fault.flips(shape.isStriped() ? DENSE_UBER / 10 : DENSE_UBER);
    Parallel.repeatFor(
        6 * lab.sizes().warmUpNanos(),
        pass -> {
          DataSet files = testbed.files(shape);
          // What runs once a request is compiled only after thousands of them.
          for (int read = 0; read < READS_PER_RATE; read++) {
            lab.injector().inject(Fault.flips(SPARSE_UBER), testbed.replicaFiles());
            files.readWhole(lab.sizes().readers);
          }
          lab.injector().inject(dense, testbed.replicaFiles());
          // After each, most of the damage is still there, on the other replicas.
          for (int read = 0; read < READS_PER_RATE; read++) {
            files.readWhole(lab.sizes().readers);
          }
          testbed.discard();
        });
  }

  void runUndamaged(BenchCase trial, Series series) throws IOException {
    DataSet files = testbed.files(trial.shape());
    lab.awaitQuiet();
    for (int read = 0; read < UNDAMAGED_READS; read++) {
      evictIfCold(trial);
      series.add(BenchMetric.UNDAMAGED_MB_PER_SECOND, files.readWhole(lab.sizes().readers));
    }
  }

  void run(BenchCase trial, Series series) throws IOException {
    boolean awaitsHeals = !series.has(BenchMetric.FILES);
    DataSet files = testbed.files(trial.shape());
    Injection damage = lab.injector().inject(trial.fault(), testbed.replicaFiles());
    PageCache.flush(damage.files());
    evictIfCold(trial);
    series
        .add(BenchMetric.UBER, trial.uber())
        .add(BenchMetric.REPLICAS, trial.shape().replicas())
        .add(BenchMetric.FILES, trial.shape().files())
        .add(BenchMetric.FILE_BYTES, trial.shape().fileBytes())
        .add(BenchMetric.BITS_FLIPPED, damage.bitsFlipped());
    boolean intact;
    try (DataSet.Streams streams = files.openAll()) {
      intact = readFirst(files, streams, awaitsHeals, series);
      if (intact && awaitsHeals && !healsSlowly(series)) {
        evictIfCold(trial);
        ReadTally again = files.newTally();
        double seconds = streams.readAll(lab.sizes().readers, again);
        series
            .add(BenchMetric.HEALED_MB_PER_SECOND, again.deliveredMegabytes() / seconds)
            .add(BenchMetric.FILES_LOST, again.failures())
            .add(BenchMetric.WRONG_BYTES, again.wrongBytes());
      }
    }
    if (intact && awaitsHeals) {
      testbed.restore(damage);
    } else {
      testbed.discard();
    }
  }

  private boolean readFirst(DataSet files, DataSet.Streams streams, boolean awaited, Series series)
      throws IOException {
    long mendedBefore = RepairCounts.of(testbed.cluster()).mended();
    long receivedBefore = testbed.bytesReceived();
    lab.awaitQuiet();
    double cpuBefore = testbed.dataNodeCpuSeconds();
    ReadTally tally = files.newTally();
    double seconds = streams.readAll(lab.sizes().readers, tally);
    double cpuSeconds = testbed.dataNodeCpuSeconds() - cpuBefore;

    long readEndNanos = System.nanoTime();

    if (awaited) {
      RepairCounts.awaitHeals(testbed.cluster(), Testbed.HEAL_LIMIT);
    }
    double healSeconds = (System.nanoTime() - readEndNanos) / 1e9;
    long mended = RepairCounts.of(testbed.cluster()).mended() - mendedBefore;
    series
        .add(BenchMetric.FILES_LOST, tally.failures())
        .add(BenchMetric.WRONG_BYTES, tally.wrongBytes())
        .add(BenchMetric.SECONDS, seconds)
        .add(BenchMetric.MB_PER_SECOND, tally.deliveredMegabytes() / seconds)
        .add(BenchMetric.CPU_SECONDS_PER_GB, cpuSeconds / (tally.deliveredMegabytes() / 1e3))
        .addLatencies(tally.latencyNanos());
    if (mended > 0 && awaited) {
      series
          .add(BenchMetric.SECTORS_MENDED, mended)
          .add(BenchMetric.BYTES_MOVED, (testbed.bytesReceived() - receivedBefore))
          .add(BenchMetric.SECONDS_UNTIL_HEALED, healSeconds);
    }
    return tally.failures() == 0 && tally.wrongBytes() == 0;
  }

  private static boolean healsSlowly(Series series) {
    return series.max(BenchMetric.SECONDS_UNTIL_HEALED) >= Testbed.HEAL_LIMIT.toSeconds();
  }

  private void evictIfCold(BenchCase trial) throws IOException {
    if (trial.cold()) {
      PageCache.evict(testbed.replicaFiles());
    }
  }
}
