package org.hdfsdirect.bench;

import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.number;

import java.util.List;
import org.hdfsdirect.faults.report.ByteSize;
import picocli.CommandLine.Option;

/** The flags that scale the benchmark to a machine. */
final class BenchSizes {
  static final long MIN_FILE_BYTES = 4 << 20;
  private static final long MAX_FILE_BYTES = 1 << 30;
  private static final int MAX_COUNT = 1024;
  private static final int MAX_WORN_REPLICAS = 200_000;
  private static final double MAX_UBER = 1e-2;

  @Option(
      names = "--file-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "Of each file, which is one block: 4m to 1g. Default: 128m.")
  long fileBytes = 128 << 20;

  @Option(names = "--files", paramLabel = "N", description = "Files in a round. Default: 4.")
  int files = 4;

  @Option(names = "--readers", paramLabel = "N", description = "Client threads. Default: 4.")
  int readers = 4;

  @Option(names = "--rounds", paramLabel = "N", description = "Repeats of each case. Default: 3.")
  int rounds = 3;

  @Option(
      names = "--runs",
      paramLabel = "N",
      description = "Repeats of it all on new clusters, which give each ratio a range. Default: 1.")
  int runs = 1;

  @Option(
      names = "--uber",
      paramLabel = "RATE",
      split = ",",
      description = "The sweep's rates. Default: 0, then each power of ten from 1e-9 to 1e-3.")
  List<Double> ubers = List.of(0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3);

  @Option(names = "--crowd", paramLabel = "N", description = "Readers in 'crowd'. Default: 256.")
  int crowd = 256;

  @Option(names = "--worn", paramLabel = "N", description = "Replicas in 'worn'. Default: 20000.")
  int wornReplicas = 20_000;

  @Option(
      names = "--warm-up",
      paramLabel = "SECONDS",
      description = "Of each kind of work on a new cluster. Default: 8.")
  double warmUpSeconds = 8;

  @Option(names = "--seed", paramLabel = "N", description = "Chooses the damage. Default: 1.")
  long seed = 1;

  void validate() {
    if (fileBytes < MIN_FILE_BYTES || fileBytes > MAX_FILE_BYTES || fileBytes % (1 << 20) != 0) {
      throw new IllegalArgumentException("--file-size must be whole MiB, from 4m to 1g");
    }
    if (List.of(files, readers, rounds, runs, crowd).stream()
        .anyMatch(n -> n < 1 || n > MAX_COUNT)) {
      throw new IllegalArgumentException(
          "--files, --readers, --rounds, --runs and --crowd must be from 1 to " + MAX_COUNT);
    }
    if (wornReplicas < 1 || wornReplicas > MAX_WORN_REPLICAS) {
      throw new IllegalArgumentException("--worn must be from 1 to " + MAX_WORN_REPLICAS);
    }
    if (!ubers.stream().allMatch(uber -> uber >= 0 && uber <= MAX_UBER)) {
      throw new IllegalArgumentException("--uber must be from 0 to " + MAX_UBER);
    }
    if (!(warmUpSeconds >= 0 && warmUpSeconds <= MAX_COUNT)) {
      throw new IllegalArgumentException("--warm-up must be from 0 to " + MAX_COUNT + " seconds");
    }
  }

  ClusterShape replicated(int replicas) {
    return new ClusterShape(files, fileBytes, replicas);
  }

  long warmUpNanos() {
    return (long) (warmUpSeconds * 1e9);
  }

  @Override
  public String toString() {
    return "%d files of %s, %d readers, %d rounds, warm-up %s, seed %d"
        .formatted(files, bytes(fileBytes), readers, rounds, number(warmUpSeconds), seed);
  }
}
