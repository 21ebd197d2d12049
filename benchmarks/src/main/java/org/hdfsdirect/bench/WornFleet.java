package org.hdfsdirect.bench;

import static org.hdfsdirect.bench.Contender.DIRECT;
import static org.hdfsdirect.bench.Contender.STOCK;
import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.report.TextTable;

/** Whether a cluster stays calm when every replica is damaged, and DataNodes leave it meanwhile. */
final class WornFleet implements Experiment {
  private static final String CASE = "a worn fleet";

  @Override
  public String name() {
    return "worn";
  }

  @Override
  public String title() {
    return "A worn fleet";
  }

  @Override
  public String method() {
    return """
        Five DataNodes hold three replicas of many blocks of 12 KiB, and every replica has two flipped
        bits. Readers read each block once, while our cluster also scrubs itself. A quarter of the way
        through, one DataNode is killed and another is decommissioned. Once the cluster has come to rest,
        every block is read again, and those that fail count as lost. A block counts as marked if the
        NameNode ever logged a report of one of its replicas.
        """;
  }

  @Override
  public String describe(BenchSizes sizes) {
    return "%s replicas, %d readers, seed %d"
        .formatted(number(sizes.wornReplicas), sizes.readers, sizes.seed);
  }

  @Override
  public void measure(Lab lab, Samples samples) throws IOException {
    lab.stopClusters();
    for (Contender contender : List.of(DIRECT, STOCK)) {
      try {
        new WornFleetRun(lab, contender).measure(samples.of(CASE, contender));
      } finally {
        lab.stopClusters();
      }
    }
  }

  @Override
  public List<TextTable> tables(Samples samples) {
    TextTable table =
        new TextTable(
            number(samples.of(CASE, DIRECT).median(BenchMetric.REPLICAS)) + " damaged replicas",
            "blocks lost",
            "blocks ever marked corrupt",
            "wrong bytes",
            "replicas left damaged",
            "seconds until at rest",
            "written by heals",
            "written to our records");
    for (Contender contender : List.of(STOCK, DIRECT)) {
      Series series = samples.of(CASE, contender);
      table.row(
          contender.label(),
          share(series, BenchMetric.FILES_LOST),
          share(series, BenchMetric.BLOCKS_MARKED),
          number(series.sum(BenchMetric.WRONG_BYTES)),
          number(series.median(BenchMetric.REPLICAS_LEFT_DAMAGED)),
          number(series.median(BenchMetric.SECONDS)),
          contender == DIRECT ? bytes(series.median(BenchMetric.HEAL_BYTES)) : "-",
          contender == DIRECT ? bytes(series.median(BenchMetric.RECORD_BYTES)) : "-");
    }
    return List.of(table);
  }

  @Override
  public List<TargetVerdict> verdicts(Samples samples) {
    Series ours = samples.of(CASE, DIRECT);
    double harm = ours.sum(BenchMetric.FILES_LOST) + ours.sum(BenchMetric.WRONG_BYTES);
    double marked = ours.sum(BenchMetric.BLOCKS_MARKED) / ours.sum(BenchMetric.FILES);
    return List.of(
        TargetVerdict.on(CASE, "no lost block and no wrong byte", harm, number(harm), harm == 0),
        TargetVerdict.atMost("blocks of a worn fleet marked corrupt", 0.01, "all", marked),
        TargetVerdict.atMost(
            "writes to our records",
            1,
            "those of heals",
            ours.sum(BenchMetric.RECORD_BYTES) / ours.sum(BenchMetric.HEAL_BYTES)));
  }

  @Override
  public List<Headline> headlines(Samples samples) {
    return List.of(Headline.losses(CASE, samples));
  }

  private static String share(Series series, BenchMetric metric) {
    return number(series.sum(metric)) + " of " + number(series.sum(BenchMetric.FILES));
  }
}
