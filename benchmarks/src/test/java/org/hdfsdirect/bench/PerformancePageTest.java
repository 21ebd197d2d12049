package org.hdfsdirect.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.hdfsdirect.bench.BenchRun.direct;
import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.bench.TargetVerdict.Result.MET;
import static org.hdfsdirect.bench.TargetVerdict.Result.MISSED;
import static org.hdfsdirect.bench.TargetVerdict.Result.NOT_MEASURED;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PerformancePageTest {
  private final Samples samples = new Samples();
  @TempDir Path docs;

  @Test
  void aRatioIsOfMediansAndIsJudgedAgainstItsTarget() {
    firstReads(samples, 1e-7, 1000, 10, 1200, 5000);
    firstReads(samples, 1e-4, 1000, 299, 299, 5000);

    assertThat(new ErrorRateSweep().verdicts(samples).subList(0, 2))
        .extracting(TargetVerdict::measured, TargetVerdict::result)
        .containsExactly(tuple("1.2 ×", MET), tuple("0.299 ×", MISSED));
  }

  @Test
  void aHealthyRatioPairsNeighbouringTurnsSoThatASlowSpellCancelsOut() {
    double[][] stockAndOurs = {{100, 99}, {50, 49.5}, {100, 50}};
    for (double[] turn : stockAndOurs) {
      samples.of("write", STOCK).add(BenchMetric.MB_PER_SECOND, turn[0]);
      samples.of("write", DIRECT).add(BenchMetric.MB_PER_SECOND, turn[1]);
    }

    assertThat(new Healthy().verdicts(samples))
        .extracting(TargetVerdict::work, TargetVerdict::measured)
        .contains(tuple("healthy write", "0.99 ×"));
  }

  @Test
  void aLossTargetNeedsDamageFewLossesAndNoWrongByte() {
    assertThat(lossVerdict("few", 99, 1, 0)).isEqualTo(MET);
    assertThat(lossVerdict("many", 99, 2, 0)).isEqualTo(MISSED);
    assertThat(lossVerdict("wrong", 99, 0, 1)).isEqualTo(MISSED);
    assertThat(lossVerdict("undamaged", 0, 0, 0)).isEqualTo(NOT_MEASURED);
  }

  @Test
  void noTargetIsMetWithoutSamples() {
    assertThat(BenchCommand.experiments().stream().flatMap(e -> e.verdicts(samples).stream()))
        .isNotEmpty()
        .allMatch(verdict -> verdict.result() == NOT_MEASURED);
  }

  @Test
  void samplesKeepTheirCsvForm() {
    List<String> csv =
        List.of("case,contender,metric,value", "a case,tuned_stock,mb_per_second,1.5");
    samples.of("a case", Contender.TUNED_STOCK).add(BenchMetric.MB_PER_SECOND, 1.5);

    assertThat(samples.toCsv()).isEqualTo(csv);
    assertThat(Samples.fromCsv(csv).toCsv()).isEqualTo(csv);
  }

  @Test
  void thePageIsMadeOfSavedRunsAndLinksOtherPages() throws IOException {
    firstReads(samples, 1e-7, 1000, 950);
    PerformancePage page = new PerformancePage(docs, BenchCommand.experiments());
    page.results().save(new ErrorRateSweep(), new SavedResults.Run(samples, "on an abacus"));
    Files.writeString(docs.resolve("performance/edit-log.md"), "# The edit log\n\n100%s\n");

    BenchRun run = direct("bench", "--page-only", "--out", docs);

    assertThat(run.exitCode()).isZero();
    assertThat(run.out()).containsPattern("0.95 × +MISSED +sweep");
    assertThat(page.file())
        .content()
        .contains(
            "| 0.95 × the speed of undamaged stock |",
            "| write | not measured |",
            "[The edit log](<performance/edit-log.md>)")
        .doesNotContain("target", "MISSED");
    assertThat(page.tablesFile())
        .content()
        .contains("on an abacus", "Run `bin/direct bench healthy`", "(sweep-throughput.png)");
    assertThat(docs.resolve("performance/sweep-throughput.png")).isNotEmptyFile();
  }

  @Test
  void separateRunsGiveARangeAndFewerRunsReplaceThemAll() throws IOException {
    List<Samples> runs = new ArrayList<>();
    for (double ours : new double[] {900, 1000, 1100}) {
      Samples run = new Samples();
      firstReads(run, 1e-7, 1000, ours);
      runs.add(run);
    }
    PerformancePage page = new PerformancePage(docs, BenchCommand.experiments());

    page.results().save(new ErrorRateSweep(), new SavedResults.Run(runs, "thrice"));
    page.write();

    assertThat(page.file())
        .content()
        .contains("| 1 × the speed of undamaged stock | 0.9 to 1.1 in 3 runs |");

    page.results()
        .save(
            new ErrorRateSweep(),
            new SavedResults.Run(runs.get(0), "once, on older code (commit abc1234)"));
    page.write();

    assertThat(page.file())
        .content()
        .contains(
            "| 0.9 × the speed of undamaged stock | one run, on older code (commit abc1234) |");
  }

  @Test
  void thePublishedPageIsWhatItsSamplesGive() throws IOException {
    Path published = Path.of(System.getProperty("repository.root"), "docs");
    FileUtils.copyDirectory(
        published.resolve("performance").toFile(), docs.resolve("performance").toFile());
    Files.delete(docs.resolve("performance/blocks.md"));

    assertThat(direct("bench", "--page-only", "--out", docs).exitCode()).isZero();

    assertThat(docs.resolve("performance.md"))
        .hasSameTextualContentAs(published.resolve("performance.md"));
    assertThat(docs.resolve("performance/blocks.md"))
        .hasSameTextualContentAs(published.resolve("performance/blocks.md"));
  }

  @Test
  void aDamagedCsvIsNamed() throws IOException {
    Files.createDirectory(docs.resolve("performance"));
    Files.writeString(docs.resolve("performance/sweep.csv"), "nonsense");

    BenchRun run = direct("bench", "--page-only", "--out", docs);

    assertThat(run.err()).hasLineCount(1).contains("sweep.csv");
    assertThat(run.exitCode()).isOne();
  }

  private static void firstReads(Samples samples, double uber, double stock, double... ours) {
    samples.of(BenchCase.nameOf(3, uber), STOCK).add(BenchMetric.UNDAMAGED_MB_PER_SECOND, stock);
    for (double speed : ours) {
      samples
          .of(BenchCase.nameOf(3, uber), DIRECT)
          .add(BenchMetric.UBER, uber)
          .add(BenchMetric.REPLICAS, 3)
          .add(BenchMetric.FILE_BYTES, 1 << 27)
          .add(BenchMetric.MB_PER_SECOND, speed);
    }
  }

  private TargetVerdict.Result lossVerdict(String name, int bits, int lost, int wrong) {
    samples
        .of(name, DIRECT)
        .add(BenchMetric.FILES, 36)
        .add(BenchMetric.BITS_FLIPPED, bits)
        .add(BenchMetric.FILES_LOST, lost)
        .add(BenchMetric.WRONG_BYTES, wrong);
    return DamageExperiment.losesAtMost(0.03, name, samples).result();
  }
}
