package org.hdfsdirect.bench;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.faults.report.Figures;
import org.hdfsdirect.faults.report.TextTable;

/** The call that {@code distcp -update} makes for every file. */
final class FileChecksums implements Experiment {
  private static final String CASE = "getFileChecksum";
  private static final List<Contender> CONTENDERS = List.of(Contender.STOCK, Contender.DIRECT);
  private static final long TURN_NANOS = 500_000_000;

  @Override
  public String name() {
    return "file-checksum";
  }

  @Override
  public String title() {
    return "File checksums";
  }

  @Override
  public String method() {
    return """
        One client asks for the checksums of healthy files of three replicas, for half a second a
        round. Stock digests one replica's stored checksums. We first hold them against its fingerprint.
        """;
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    for (int round = 0; round <= lab.sizes().rounds; round++) {
      for (Contender contender : CONTENDERS) {
        DataSet files = lab.testbed(contender, 3).files(lab.sizes().replicated(3));
        long startNanos = System.nanoTime();
        int calls =
            Parallel.repeatFor(
                round == 0 ? lab.sizes().warmUpNanos() : TURN_NANOS,
                call -> files.checksum(call % files.shape().files()));
        if (round > 0) {
          samples
              .of(CASE, contender)
              .add(
                  BenchMetric.CALLS_PER_SECOND,
                  calls * 1e9 / (double) (System.nanoTime() - startNanos));
        }
      }
    }
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    TextTable table = new TextTable("", "calls a second");
    CONTENDERS.forEach(each -> table.row(each.label(), Figures.number(rate(samples, each))));
    return List.of(table);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    return List.of(TargetVerdict.atLeast(CASE, 0.5, "stock", ratio(samples)));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(
        Headline.ratio(Headline.Topic.HEALTHY_DATA, CASE, ratio(samples), "the speed of stock"));
  }

  private static double ratio(Samples samples) {
    return rate(samples, Contender.DIRECT) / rate(samples, Contender.STOCK);
  }

  private static double rate(Samples samples, Contender contender) {
    return samples.of(CASE, contender).median(BenchMetric.CALLS_PER_SECOND);
  }
}
