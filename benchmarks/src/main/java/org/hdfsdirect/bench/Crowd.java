package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Phaser;
import org.apache.hadoop.fs.FSDataInputStream;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.report.TextTable;

/** Many readers at once, all meeting damage. */
final class Crowd implements Experiment {
  private static final String CASE = "crowd";
  private static final double UBER = 1e-5;
  private static final long CAP_BYTES = 256 << 20;
  private static final int RANGES_PER_FILE = 16;

  @Override
  public String name() {
    return "crowd";
  }

  @Override
  public String title() {
    return "Many readers";
  }

  @Override
  public String method() {
    return """
        All readers start together, and each streams a sixteenth of a file. Our replicas are damaged
        at UBER 1e-5; stock's are healthy, to give the memory that so many readers take anyway.
        Memory is that of the fullest DataNode: the peak of its direct buffers, as the JVM counts
        them, and its heap after a full collection at the end.
        """;
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    ClusterShape shape = lab.sizes().replicated(3);
    for (int round = 1; round <= lab.sizes().rounds; round++) {
      for (Contender contender : List.of(STOCK, DIRECT)) {
        Testbed testbed =
            FirstRead.warmedUp(lab, contender, BenchCase.flips(shape, 0, 1)).testbed();
        lab.say(contender.label() + ", round " + round);
        DataSet files = testbed.files(shape);
        Fault fault = Fault.flips(contender == DIRECT ? UBER : 0);
        Injection damage = lab.injector().inject(fault, testbed.replicaFiles());
        PageCache.flush(damage.files());
        lab.awaitQuiet();
        Series series = samples.of(CASE, contender);
        series.add(BenchMetric.BITS_FLIPPED, damage.bitsFlipped());
        MemoryWatch.during(testbed.cluster(), series, () -> read(files, lab.sizes().crowd, series));
        if (contender == DIRECT) {
          // New files come sooner than the end of healing, which must not run in stock's turn.
          testbed.discard();
          testbed.files(shape);
        }
      }
    }
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    TextTable table =
        new TextTable(
            "",
            "readers",
            "failed",
            "wrong bytes",
            "MB/s",
            "direct buffers",
            "of which ours",
            "live heap");
    for (Contender contender : List.of(STOCK, DIRECT)) {
      Series series = samples.of(CASE, contender);
      table.row(
          contender.label(),
          number(series.median(BenchMetric.READERS)),
          number(series.sum(BenchMetric.READERS_FAILED)),
          number(series.sum(BenchMetric.WRONG_BYTES)),
          number(series.median(BenchMetric.MB_PER_SECOND)),
          bytes(series.max(BenchMetric.DIRECT_MEMORY_BYTES)),
          bytes(series.max(BenchMetric.BUFFER_BYTES)),
          bytes(series.max(BenchMetric.LIVE_HEAP_BYTES)));
    }
    return List.of(table);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    Series ours = samples.of(CASE, DIRECT);
    double failed = ours.sum(BenchMetric.READERS_FAILED);
    double extraBytes = extraBytes(samples);
    return List.of(
        TargetVerdict.on(
            "many concurrent readers at UBER 1e-5",
            "no failure, at most " + bytes(CAP_BYTES) + " of extra memory",
            extraBytes,
            "%s readers, %s failures, %s extra"
                .formatted(
                    number(ours.median(BenchMetric.READERS)), number(failed), bytes(extraBytes)),
            failed == 0 && ours.sum(BenchMetric.WRONG_BYTES) == 0 && extraBytes <= CAP_BYTES),
        TargetVerdict.atLeast("their speed", 0.6, "undamaged stock", speed(samples)));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    double extraBytes = extraBytes(samples);
    return List.of(
        Headline.ratio(
            Headline.Topic.DAMAGED_DATA,
            "first read of 3 replicas at UBER 1e-5 by many readers at once, in warm JVMs",
            speed(samples),
            "the speed of undamaged stock"),
        Headline.of(
            Headline.Topic.DAMAGED_DATA,
            "a DataNode's memory under those readers",
            extraBytes,
            bytes(extraBytes) + " more than stock"));
  }

  private static void read(DataSet files, int readers, Series series) throws IOException {
    ClusterShape shape = files.shape();
    long rangeBytes = shape.fileBytes() / RANGES_PER_FILE;
    ReadTally tally = files.newTally();
    Phaser together = new Phaser(readers);
    double seconds =
        Parallel.time(
            readers,
            readers,
            reader -> {
              int file = reader % shape.files();
              long range = reader / shape.files() % RANGES_PER_FILE;
              together.arriveAndAwaitAdvance();
              try (FSDataInputStream input = files.open(file)) {
                tally.stream(input, file, range * rangeBytes, rangeBytes);
              }
            });
    series
        .add(BenchMetric.READERS, readers)
        .add(BenchMetric.READERS_FAILED, tally.failures())
        .add(BenchMetric.WRONG_BYTES, tally.wrongBytes())
        .add(BenchMetric.MB_PER_SECOND, tally.deliveredMegabytes() / seconds);
  }

  private static double speed(Samples samples) {
    return samples.of(CASE, DIRECT).median(BenchMetric.MB_PER_SECOND)
        / samples.of(CASE, STOCK).median(BenchMetric.MB_PER_SECOND);
  }

  private static double extraBytes(Samples samples) {
    return Math.max(
        samples.of(CASE, DIRECT).max(BenchMetric.BUFFER_BYTES),
        MemoryWatch.totalBytes(samples.of(CASE, DIRECT))
            - MemoryWatch.totalBytes(samples.of(CASE, STOCK)));
  }
}
