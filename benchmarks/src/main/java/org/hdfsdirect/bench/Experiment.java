package org.hdfsdirect.bench;

import java.io.IOException;
import java.util.List;
import org.hdfsdirect.faults.report.TextTable;

/** One part of the benchmark. Only {@link #measure} touches a cluster. */
interface Experiment {
  /** Its name on the command line, and that of its files. */
  String name();

  String title();

  /** What it does, as a paragraph of Markdown. */
  String method();

  /** The sizes that it goes by, for the line under its tables. */
  default String describe(BenchSizes sizes) {
    return sizes.toString();
  }

  void measure(Lab lab, Samples samples) throws IOException;

  List<TextTable> tables(Samples samples);

  /** The same targets whatever the samples, so that one that was not measured is still listed. */
  default List<TargetVerdict> verdicts(Samples samples) {
    return List.of();
  }

  /** Its rows of the short page, likewise the same whatever the samples. */
  default List<Headline> headlines(Samples samples) {
    return List.of();
  }

  default List<Plot> plots(Samples samples) {
    return List.of();
  }
}
