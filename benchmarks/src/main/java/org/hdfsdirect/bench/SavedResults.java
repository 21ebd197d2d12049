package org.hdfsdirect.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** For each experiment, a CSV file of samples for each separate run, and a line on how they ran. */
record SavedResults(Path directory) {
  record Run(List<Samples> repeats, String conditions) {
    Run(Samples samples, String conditions) {
      this(List.of(samples), conditions);
    }

    Samples samples() {
      return Samples.pooled(repeats);
    }
  }

  /** Counted from zero. */
  static String csvName(Experiment experiment, int repeat) {
    return experiment.name() + (repeat == 0 ? "" : "-" + (repeat + 1)) + ".csv";
  }

  void save(Experiment experiment, Run run) throws IOException {
    Files.createDirectories(directory);
    int next = 0;
    for (Samples repeat : run.repeats()) {
      Files.write(samplesOf(experiment, next++), repeat.toCsv());
    }
    while (Files.deleteIfExists(samplesOf(experiment, next))) {
      next++;
    }
    Files.writeString(conditionsOf(experiment), run.conditions() + "\n");
  }

  Optional<Run> load(Experiment experiment) throws IOException {
    List<Samples> repeats = new ArrayList<>();
    while (Files.exists(samplesOf(experiment, repeats.size()))) {
      Path csv = samplesOf(experiment, repeats.size());
      try {
        repeats.add(Samples.fromCsv(Files.readAllLines(csv)));
      } catch (IllegalArgumentException e) {
        throw new IOException(csv + ": " + e.getMessage(), e);
      }
    }
    return repeats.isEmpty()
        ? Optional.empty()
        : Optional.of(new Run(repeats, Files.readString(conditionsOf(experiment)).strip()));
  }

  private Path samplesOf(Experiment experiment, int repeat) {
    return directory.resolve(csvName(experiment, repeat));
  }

  private Path conditionsOf(Experiment experiment) {
    return directory.resolve(experiment.name() + ".txt");
  }
}
