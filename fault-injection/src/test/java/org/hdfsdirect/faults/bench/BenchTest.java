package org.hdfsdirect.faults.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.faults.cli.Run.direct;

import java.io.IOException;
import java.nio.file.Path;
import org.hdfsdirect.faults.bench.Samples.Series;
import org.hdfsdirect.faults.cli.Run;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchTest {
  @Test
  void aSmallSweepCountsLossesAndRepairs(@TempDir Path docs) throws IOException {
    Run run =
        direct(
            "bench",
            "sweep",
            "--uber=1e-4",
            "--file-size=4m",
            "--files=2",
            "--rounds=1",
            "--warm-up=0",
            "--out",
            docs);

    assertThat(run.exitCode()).as(run.err()).isZero();
    Page page = new Page(docs, BenchCommand.experiments());
    Samples samples = page.results().load(new Sweep()).orElseThrow().samples();
    Series ours = samples.of(Case.nameOf(3, 1e-4), Contender.DIRECT);
    assertThat(samples.of(Case.nameOf(3, 1e-4), Contender.STOCK).sum(Metric.FILES_LOST))
        .isEqualTo(2);
    // A third of 16,384 sectors are damaged on the replicas that are read.
    assertThat(ours.sum(Metric.SECTORS_MENDED)).isGreaterThan(5000);
    assertThat(ours.sum(Metric.BYTES_MOVED)).isPositive();
    assertThat(page.file()).content().contains("0 of 2 files of 4 MiB lost, 0 wrong bytes | met");
  }
}
