package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.tools.DebugAdmin;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.report.TextTable;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;

/** What a scrub costs the readers, and what checking parity costs the network. */
final class ScrubCost implements Experiment {
  private static final String QUIET = "reads without a scrub";
  private static final String SCRUBBING = "reads during a scrub";
  private static final String PARITY = "RS-6-3";
  private static final String POLICY = "RS-6-3-1024k";
  private static final int DATA_UNITS = 6;
  private static final int UNITS = 9;
  private static final long TURN_NANOS = 1_500_000_000;
  private static final Duration LIMIT = Duration.ofMinutes(1);

  @Override
  public String name() {
    return "scrub";
  }

  @Override
  public String title() {
    return "Scrubs";
  }

  @Override
  public String method() {
    return """
        Readers stream from three of our DataNodes, in turns with and without a scrub of all three at
        its default rate. Then one RS-6-3 group on nine DataNodes is checked by `direct scrub`, with no
        limit on its rate, and by Hadoop's `hdfs debug verifyEC`. The scrub reads each block from the
        medium twice, where `verifyEC` reads the page cache once. Bytes are all that crossed the
        loopback interface meanwhile, heartbeats included.
        """;
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    measureReaders(lab, samples);
    LocalCluster cluster = lab.testbed(DIRECT, UNITS).cluster();
    Path file = new Path("/parity/group");
    cluster.fileSystem().mkdirs(file.getParent());
    cluster.fileSystem().setErasureCodingPolicy(file.getParent(), POLICY);
    try (OutputStream out = cluster.fileSystem().create(file)) {
      new SeededContent().write(0, DATA_UNITS * lab.sizes().fileBytes, out);
    }
    PageCache.flush(cluster.replicaFiles());
    for (int round = 0; round <= lab.sizes().rounds; round++) {
      lab.say(PARITY + ", round " + round);
      Samples kept = round == 0 ? new Samples() : samples;
      time(
          kept.of(PARITY, DIRECT),
          () -> direct(cluster, "scrub", "--rate", "1000g", file.toString()));
      time(kept.of(PARITY, STOCK), () -> verifyEc(cluster, file));
      kept.of(PARITY, DIRECT).add(BenchMetric.FILE_BYTES, UNITS * lab.sizes().fileBytes);
    }
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    TextTable reads = new TextTable("", "MB/s", "slowest turn", "fastest turn");
    for (String name : List.of(QUIET, SCRUBBING)) {
      Series series = samples.of(name, DIRECT);
      reads.row(
          name,
          number(series.median(BenchMetric.MB_PER_SECOND)),
          number(series.min(BenchMetric.MB_PER_SECOND)),
          number(series.max(BenchMetric.MB_PER_SECOND)));
    }
    TextTable parity =
        new TextTable(
            "a group of " + bytes(samples.of(PARITY, DIRECT).median(BenchMetric.FILE_BYTES)),
            "seconds",
            "over the network");
    for (Contender contender : List.of(DIRECT, STOCK)) {
      Series series = samples.of(PARITY, contender);
      parity.row(
          contender == DIRECT ? "direct scrub" : "hdfs debug verifyEC",
          number(series.median(BenchMetric.SECONDS)),
          bytes(series.median(BenchMetric.BYTES_MOVED)));
    }
    return List.of(reads, parity);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    Series ours = samples.of(PARITY, DIRECT);
    return List.of(
        TargetVerdict.atLeast(SCRUBBING, 0.9, "without one", readersRatio(samples)),
        TargetVerdict.atMost(
            "network bytes of a parity check",
            0.001,
            "the group",
            ours.median(BenchMetric.BYTES_MOVED) / ours.median(BenchMetric.FILE_BYTES)));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(
        Headline.ratio(
            Headline.Topic.HEALTHY_DATA,
            "streaming read during a scrub",
            readersRatio(samples),
            "the speed without one"));
  }

  private static void measureReaders(Lab lab, Samples samples) throws IOException {
    Testbed testbed = lab.testbed(DIRECT, 3);
    DataSet files = testbed.files(lab.sizes().replicated(3));
    direct(testbed.cluster(), "scrub", "--rate", "1000g");
    Parallel.repeatFor(lab.sizes().warmUpNanos(), pass -> files.readWhole(lab.sizes().readers));
    for (int turn = 0; turn < 2 * lab.sizes().rounds; turn++) {
      for (String name : List.of(QUIET, SCRUBBING)) {
        boolean scrubbing = name.equals(SCRUBBING);
        direct(testbed.cluster(), "scrub", scrubbing ? "--start" : "--stop");
        Poll.until(
            "the scrub's order to arrive",
            LIMIT,
            () ->
                !direct(testbed.cluster(), "status", "--json")
                    .contains("\"scrubbing\":" + !scrubbing));
        long startNanos = System.nanoTime();
        int passes = Parallel.repeatFor(TURN_NANOS, pass -> files.readWhole(lab.sizes().readers));
        samples
            .of(name, DIRECT)
            .add(
                BenchMetric.MB_PER_SECOND,
                1e3
                    * passes
                    * (double) files.shape().totalBytes()
                    / (double) (System.nanoTime() - startNanos));
      }
    }
    direct(testbed.cluster(), "scrub", "--stop");
  }

  private static void time(Series series, CallableRaisingIOE<?> check) throws IOException {
    long bytesBefore = loopbackBytes();
    long startNanos = System.nanoTime();
    check.apply();
    series
        .add(BenchMetric.SECONDS, (System.nanoTime() - startNanos) / 1e9)
        .add(BenchMetric.BYTES_MOVED, loopbackBytes() - bytesBefore);
  }

  static String direct(LocalCluster cluster, String... arguments) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    PrintStream out = new PrintStream(bytes, true, StandardCharsets.UTF_8);
    int exitCode = new AdminTool(out, out).launch(cluster.configuration(), arguments);
    String said = bytes.toString(StandardCharsets.UTF_8);
    if (exitCode != 0 || said.contains("Could not compare")) {
      throw new IOException("direct " + String.join(" ", arguments) + ": " + said);
    }
    return said;
  }

  private static int verifyEc(LocalCluster cluster, Path file) throws IOException {
    int exitCode =
        new DebugAdmin(cluster.configuration())
            .run(new String[] {"verifyEC", "-file", file.toString()});
    if (exitCode != 0) {
      throw new IOException("hdfs debug verifyEC failed");
    }
    return exitCode;
  }

  private static long loopbackBytes() throws IOException {
    return Long.parseLong(
        Files.readString(java.nio.file.Path.of("/sys/class/net/lo/statistics/rx_bytes")).strip());
  }

  private static double readersRatio(Samples samples) {
    return samples.of(SCRUBBING, DIRECT).median(BenchMetric.MB_PER_SECOND)
        / samples.of(QUIET, DIRECT).median(BenchMetric.MB_PER_SECOND);
  }
}
