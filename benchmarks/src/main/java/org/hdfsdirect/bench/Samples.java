package org.hdfsdirect.bench;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** All that one experiment measured: a value for each case, contender, metric and round. */
final class Samples {
  /** The points kept of a distribution of latencies. */
  static final List<Double> PERCENTILES =
      List.of(1.0, 5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 95.0, 99.0, 99.9);

  private static final String HEADER = "case,contender,metric,value";

  private final List<Sample> samples = new ArrayList<>();

  private record Sample(String name, Contender contender, String metric, double value) {}

  /** The samples of one contender in one case. What was not measured reads as NaN. */
  final class Series {
    private final String name;
    private final Contender contender;

    private Series(String name, Contender contender) {
      this.name = name;
      this.contender = contender;
    }

    Series add(BenchMetric metric, long count) {
      return add(metric, (double) count);
    }

    Series add(BenchMetric metric, double value) {
      samples.add(new Sample(name, contender, keyOf(metric), value));
      return this;
    }

    Series addLatencies(Histogram nanos) {
      if (nanos.getTotalCount() > 0) {
        for (double percentile : PERCENTILES) {
          double micros = nanos.getValueAtPercentile(percentile) / 1e3;
          samples.add(new Sample(name, contender, keyOf(percentile), micros));
        }
      }
      return this;
    }

    boolean has(BenchMetric metric) {
      return rounds(metric) > 0;
    }

    long rounds(BenchMetric metric) {
      return values(keyOf(metric)).count();
    }

    double median(BenchMetric metric) {
      return medianOf(values(keyOf(metric)));
    }

    /** The median of its values over the other's, each paired with the one of the same turn. */
    double medianOver(Series other, BenchMetric metric) {
      double[] own = values(keyOf(metric)).toArray();
      double[] theirs = other.values(keyOf(metric)).toArray();
      return medianOf(
          IntStream.range(0, Math.min(own.length, theirs.length))
              .mapToDouble(turn -> own[turn] / theirs[turn]));
    }

    double sum(BenchMetric metric) {
      return values(keyOf(metric)).reduce(Double::sum).orElse(Double.NaN);
    }

    double max(BenchMetric metric) {
      return values(keyOf(metric)).max().orElse(Double.NaN);
    }

    double min(BenchMetric metric) {
      return values(keyOf(metric)).min().orElse(Double.NaN);
    }

    double latencyMicros(double percentile) {
      return medianOf(values(keyOf(percentile)));
    }

    private DoubleStream values(String metric) {
      return samples.stream()
          .filter(s -> s.name().equals(name) && s.contender() == contender)
          .filter(s -> s.metric().equals(metric))
          .mapToDouble(Sample::value);
    }
  }

  Series of(String name, Contender contender) {
    if (!name.matches("\\w[^,\"\\n]*")) {
      throw new IllegalArgumentException("a case's name must be plain text in CSV: " + name);
    }
    return new Series(name, contender);
  }

  static Samples pooled(List<Samples> runs) {
    Samples all = new Samples();
    runs.forEach(run -> all.samples.addAll(run.samples));
    return all;
  }

  /** In the order first measured. */
  List<String> cases() {
    return samples.stream().map(Sample::name).distinct().toList();
  }

  /** One line a sample, in the order measured. */
  List<String> toCsv() {
    List<String> lines = new ArrayList<>(List.of(HEADER));
    for (Sample sample : samples) {
      String contender = sample.contender().name().toLowerCase(Locale.ROOT);
      lines.add(String.join(",", sample.name(), contender, sample.metric(), "" + sample.value()));
    }
    return lines;
  }

  static Samples fromCsv(List<String> lines) {
    if (lines.isEmpty() || !lines.get(0).equals(HEADER)) {
      throw new IllegalArgumentException("the first line is not " + HEADER);
    }
    Samples parsed = new Samples();
    for (String line : lines.subList(1, lines.size())) {
      String[] cells = line.split(",", -1);
      if (cells.length != 4) {
        throw new IllegalArgumentException("not four cells: " + line);
      }
      Contender contender = Contender.valueOf(cells[1].toUpperCase(Locale.ROOT));
      parsed.samples.add(new Sample(cells[0], contender, cells[2], Double.parseDouble(cells[3])));
    }
    return parsed;
  }

  private static String keyOf(BenchMetric metric) {
    return metric.name().toLowerCase(Locale.ROOT);
  }

  private static String keyOf(double percentile) {
    return "latency_micros_p" + percentile;
  }

  static double medianOf(DoubleStream values) {
    double[] sorted = values.toArray();
    Arrays.sort(sorted);
    int count = sorted.length;
    return count == 0 ? Double.NaN : (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
  }
}
