package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.bench.Contender.TUNED_STOCK;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.report.TextTable;

/** What verifying costs when nothing is wrong. */
final class Healthy implements Experiment {
  private static final String STREAM = "streaming read";
  private static final String PAGES = "4 KiB positional read";
  private static final String WRITE = "write";
  private static final String TINY_FILES = "write of 4 KiB files";
  private static final String HSYNC = "4 KiB write with hsync";

  private static final String UNALIGNED_HSYNC = "4001-byte write with hsync";

  private interface Work {
    void turn(Testbed testbed, BenchSizes sizes, long nanos, Series series) throws IOException;
  }

  /** Many short turns, so that a slow moment of the machine falls on all contenders alike. */
  private record Turns(int perRound, long millis) {}

  @Override
  public String name() {
    return "healthy";
  }

  @Override
  public String title() {
    return "Healthy data";
  }

  @Override
  public String method() {
    return """
        One DataNode for each contender. They take turns in rotating order: in a round, 5 of a quarter of a
        second for streams, 8 of 0.1 s for positional reads, 30 for writes of a sixteenth of a file by each
        thread, 250 of one tiny file, and 50 of 25 ms for each kind of hsync. Syncs of 4001 bytes end inside
        a sector. A ratio is the median over the pairs of neighbouring turns. Tuned stock has `io.file.buffer.size=262144`; like
        default stock, it verifies nothing on the DataNode. Cells give the median, and the range of the turns.
        """;
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    for (Contender contender : Contender.values()) {
      lab.testbed(contender, 1).files(lab.sizes().replicated(1));
    }
    List<Contender> pair = List.of(STOCK, DIRECT);
    takeTurns(
        lab, samples, STREAM, List.of(Contender.values()), new Turns(5, 250), Healthy::stream);
    takeTurns(lab, samples, PAGES, pair, new Turns(8, 100), Healthy::readPages);
    takeTurns(lab, samples, WRITE, pair, new Turns(30, 0), Healthy::write);
    takeTurns(lab, samples, TINY_FILES, pair, new Turns(250, 0), Healthy::writeTinyFiles);
    hsync(lab, samples, HSYNC, Fault.PAGE_BYTES);
    hsync(lab, samples, UNALIGNED_HSYNC, 4001);
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    TextTable table = new TextTable("", STOCK.label(), TUNED_STOCK.label(), DIRECT.label());
    table.row(row(samples, STREAM, "MB/s", BenchMetric.MB_PER_SECOND));
    table.row(row(samples, STREAM, "DataNode CPU s/GB", BenchMetric.CPU_SECONDS_PER_GB));
    table.row(row(samples, PAGES, "per second", BenchMetric.READS_PER_SECOND));
    table.row(row(samples, WRITE, "MB/s", BenchMetric.MB_PER_SECOND));
    table.row(row(samples, TINY_FILES, "per second", BenchMetric.CALLS_PER_SECOND));
    table.row(row(samples, HSYNC, "per second", BenchMetric.CALLS_PER_SECOND));
    table.row(row(samples, UNALIGNED_HSYNC, "per second", BenchMetric.CALLS_PER_SECOND));
    return List.of(table);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(
        verdict(samples, STREAM, BenchMetric.MB_PER_SECOND, 1.15, STOCK),
        verdict(samples, STREAM, BenchMetric.MB_PER_SECOND, 0.9, TUNED_STOCK),
        verdict(samples, PAGES, BenchMetric.READS_PER_SECOND, 1, STOCK),
        verdict(samples, WRITE, BenchMetric.MB_PER_SECOND, 0.97, STOCK),
        verdict(samples, TINY_FILES, BenchMetric.CALLS_PER_SECOND, 0.97, STOCK),
        verdict(samples, HSYNC, BenchMetric.CALLS_PER_SECOND, 0.97, STOCK),
        verdict(samples, UNALIGNED_HSYNC, BenchMetric.CALLS_PER_SECOND, 0.97, STOCK));
  }

  @Override
  public List<Plot> plots(Samples samples) {
    return List.of(
        Plot.ofLatencies("latency", "Healthy 4 KiB positional reads")
            .addLatencies(STOCK.label(), Plot.ORANGE, samples.of(PAGES, STOCK))
            .addLatencies(DIRECT.label(), Plot.BLUE, samples.of(PAGES, DIRECT)));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(
        headline(samples, STREAM, BenchMetric.MB_PER_SECOND, STOCK),
        headline(samples, STREAM, BenchMetric.MB_PER_SECOND, TUNED_STOCK),
        headline(samples, PAGES, BenchMetric.READS_PER_SECOND, STOCK),
        headline(samples, WRITE, BenchMetric.MB_PER_SECOND, STOCK),
        headline(samples, TINY_FILES, BenchMetric.CALLS_PER_SECOND, STOCK),
        headline(samples, HSYNC, BenchMetric.CALLS_PER_SECOND, STOCK),
        headline(samples, UNALIGNED_HSYNC, BenchMetric.CALLS_PER_SECOND, STOCK));
  }

  private static void takeTurns(
      Lab lab, Samples samples, String name, List<Contender> contenders, Turns turns, Work work)
      throws IOException {
    lab.say(name);
    BenchSizes sizes = lab.sizes();
    for (Contender contender : contenders) {
      Series discarded = new Samples().of(name, contender);
      work.turn(lab.testbed(contender, 1), sizes, sizes.warmUpNanos(), discarded);
    }
    List<Contender> order = new ArrayList<>(contenders);
    for (int turn = 0; turn < turns.perRound() * sizes.rounds; turn++) {
      for (Contender contender : order) {
        work.turn(
            lab.testbed(contender, 1),
            sizes,
            1_000_000 * turns.millis(),
            samples.of(name, contender));
      }
      Collections.rotate(order, 1);
    }
  }

  private static void stream(Testbed testbed, BenchSizes sizes, long nanos, Series series)
      throws IOException {
    DataSet files = testbed.files(sizes.replicated(1));
    double cpuBefore = testbed.dataNodeCpuSeconds();
    long startNanos = System.nanoTime();
    int passes = Parallel.repeatFor(nanos, pass -> files.readWhole(sizes.readers));
    double seconds = (System.nanoTime() - startNanos) / 1e9;
    double megabytes = passes * (files.shape().totalBytes() / 1e6);
    series
        .add(BenchMetric.MB_PER_SECOND, megabytes / seconds)
        .add(
            BenchMetric.CPU_SECONDS_PER_GB,
            (testbed.dataNodeCpuSeconds() - cpuBefore) * 1e3 / megabytes);
  }

  private static void readPages(Testbed testbed, BenchSizes sizes, long nanos, Series series)
      throws IOException {
    DataSet files = testbed.files(sizes.replicated(1));
    ReadTally tally = files.newTally();
    try (DataSet.Streams streams = files.openAll()) {
      Parallel.Task readOne =
          call -> {
            int file = ThreadLocalRandom.current().nextInt(sizes.files);
            long page = ThreadLocalRandom.current().nextLong(sizes.fileBytes / Fault.PAGE_BYTES);
            tally.page(streams.byFile().get(file), file, page);
          };
      double seconds =
          Parallel.time(sizes.readers, sizes.readers, reader -> Parallel.repeatFor(nanos, readOne));
      series
          .add(
              BenchMetric.READS_PER_SECOND,
              tally.requireFlawless().latencyNanos().getTotalCount() / seconds)
          .addLatencies(tally.latencyNanos());
    }
  }

  private static void write(Testbed testbed, BenchSizes sizes, long nanos, Series series)
      throws IOException {
    ClusterShape shape = new ClusterShape(sizes.readers, sizes.fileBytes / 16, 1);
    double[] seconds = {0};
    int passes =
        Parallel.repeatFor(
            nanos,
            pass -> {
              DataSet files = testbed.unwritten(shape);
              seconds[0] += files.write(sizes.readers);
              files.delete();
            });
    series.add(BenchMetric.MB_PER_SECOND, passes * (shape.totalBytes() / 1e6) / seconds[0]);
  }

  /** What is paid for each replica, such as its fingerprint, weighs most here. */
  private static void writeTinyFiles(Testbed testbed, BenchSizes sizes, long nanos, Series series)
      throws IOException {
    FileSystem fs = testbed.cluster().fileSystem();
    org.apache.hadoop.fs.Path directory =
        new org.apache.hadoop.fs.Path("/tiny-" + UUID.randomUUID());
    byte[] content = new byte[Fault.PAGE_BYTES];
    long startNanos = System.nanoTime();
    // They are kept, since a delete would run on into the other contender's turn.
    int files =
        Parallel.repeatFor(
            nanos,
            file -> {
              try (OutputStream out = fs.create(directory.suffix("/" + file), (short) 1)) {
                out.write(content);
              }
            });
    series.add(
        BenchMetric.CALLS_PER_SECOND, files * 1e9 / (double) (System.nanoTime() - startNanos));
  }

  /** One writer, so that the rate is the inverse of the latency. */
  private static void hsync(Lab lab, Samples samples, String name, int bytes) throws IOException {
    byte[] record = new byte[bytes];
    Work append =
        (testbed, sizes, nanos, series) -> {
          // Where a log lies, and which core serves it, is worth a few per cent. So each turn has a
          // new one.
          try (FSDataOutputStream log =
              testbed
                  .cluster()
                  .fileSystem()
                  .create(new org.apache.hadoop.fs.Path("/log"), (short) 1)) {
            Parallel.Task sync =
                call -> {
                  log.write(record);
                  log.hsync();
                };
            sync.run(0);
            long startNanos = System.nanoTime();
            int calls = Parallel.repeatFor(nanos, sync);
            series.add(
                BenchMetric.CALLS_PER_SECOND,
                calls * 1e9 / (double) (System.nanoTime() - startNanos));
          }
        };
    takeTurns(lab, samples, name, List.of(STOCK, DIRECT), new Turns(50, 25), append);
  }

  private static List<String> row(Samples samples, String name, String unit, BenchMetric metric) {
    List<String> cells = new ArrayList<>(List.of(name + ", " + unit));
    for (Contender contender : Contender.values()) {
      Series series = samples.of(name, contender);
      String range = " (" + number(series.min(metric)) + " to " + number(series.max(metric)) + ")";
      cells.add(series.has(metric) ? number(series.median(metric)) + range : "-");
    }
    return cells;
  }

  private static TargetVerdict verdict(
      Samples samples, String name, BenchMetric metric, double floor, Contender reference) {
    return TargetVerdict.atLeast(
        "healthy " + name, floor, reference.label(), ratio(samples, name, metric, reference));
  }

  private static Headline headline(
      Samples samples, String name, BenchMetric metric, Contender reference) {
    return Headline.ratio(
        Headline.Topic.HEALTHY_DATA,
        name,
        ratio(samples, name, metric, reference),
        "the speed of " + reference.label());
  }

  private static double ratio(
      Samples samples, String name, BenchMetric metric, Contender reference) {
    return samples.of(name, DIRECT).medianOver(samples.of(name, reference), metric);
  }
}
