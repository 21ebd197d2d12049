package org.hdfsdirect.bench;

import static java.util.stream.Collectors.joining;
import static org.hdfsdirect.faults.report.Figures.bytes;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * {@code direct bench}. A missed target is a finding; only an experiment that broke is a failure.
 */
@Command(name = "bench", description = "Measure against stock HDFS, and write performance.md.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class BenchCommand implements Callable<Integer> {
  /** Two clusters hold three replicas of four times the files, while the last set is deleted. */
  private static final long DISK_FACTOR = 2 * 3 * (4 + 4);

  @Spec CommandSpec spec;
  @Mixin BenchSizes sizes;

  @Parameters(
      paramLabel = "EXPERIMENT",
      description = {
        "Any of healthy, sweep, pages, cold, peer, crowd, growth, replicas, survival, onepage,",
        "new-jvms, counts, network, file-checksum, erasure, worn, scrub, lookups and micro.",
        "Default: all."
      })
  List<String> names = new ArrayList<>();

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "For the page. Default: ${DEFAULT-VALUE}")
  Path docs = Path.of(System.getProperty("repository.root", ""), "docs");

  @Option(
      names = "--page-only",
      description = "Write the page from the saved samples; run nothing.")
  boolean pageOnly;

  @Option(
      names = "--work-dir",
      paramLabel = "DIR",
      description = "For the clusters. Default: ${DEFAULT-VALUE}")
  Path workDirectory = Path.of(System.getProperty("java.io.tmpdir"));

  @Option(names = "-D", paramLabel = "KEY=VALUE", description = "A setting for our clusters alone.")
  Map<String, String> settings = new TreeMap<>();

  @Option(names = "--profile", paramLabel = "DIR", description = "Record our daemons with JFR.")
  @Nullable Path profileDirectory;

  private final long startNanos = System.nanoTime();

  /** In the order of the page, which keeps those that share clusters together. */
  static List<Experiment> experiments() {
    return List.of(
        new Healthy(),
        new ErrorRateSweep(),
        new BadPages(),
        new ColdCache(),
        new PeerRead(),
        new Crowd(),
        new Growth(),
        new FewerReplicas(),
        new Survival(),
        new FileChecksums(),
        new NewJvms(),
        new RepairCost(),
        new Network(),
        new OnePage(),
        new Erasure(),
        new WornFleet(),
        new ScrubCost(),
        new Lookups(),
        new Micro());
  }

  @Override
  public Integer call() throws IOException {
    sizes.validate();
    List<Experiment> chosen = chosen();
    PerformancePage page = new PerformancePage(docs, experiments());
    // First, so that a place that cannot be written, or a missing font, costs no run.
    page.write();
    List<Experiment> finished = pageOnly ? chosen : runAll(chosen, page);
    spec.commandLine().getOut().println(page.targets(finished).toText());
    spec.commandLine().getOut().println("Wrote " + page.file());
    return finished.equals(chosen) ? 0 : 1;
  }

  private List<Experiment> chosen() {
    List<String> known = experiments().stream().map(Experiment::name).toList();
    for (String name : names) {
      if (!known.contains(name)) {
        throw new IllegalArgumentException("no experiment '" + name + "'; choose from " + known);
      }
    }
    return experiments().stream().filter(e -> names.isEmpty() || names.contains(e.name())).toList();
  }

  /** Returns those that did not break. */
  private List<Experiment> runAll(List<Experiment> chosen, PerformancePage page)
      throws IOException {
    long neededBytes = DISK_FACTOR * sizes.files * sizes.fileBytes;
    if (Files.getFileStore(workDirectory).getUsableSpace() < neededBytes) {
      throw new IOException(workDirectory + " has less than " + bytes(neededBytes) + " free");
    }
    Path profiles =
        profileDirectory == null ? null : Files.createDirectories(profileDirectory).toRealPath();
    Map<Experiment, List<Samples>> repeats = new LinkedHashMap<>();
    chosen.forEach(experiment -> repeats.put(experiment, new ArrayList<>()));
    try (ScratchDirectory scratch = ScratchDirectory.under(workDirectory, "direct-bench-");
        Lab lab = new Lab(sizes, new Lab.Tuning(settings, profiles), scratch, this::say)) {
      for (int run = 1; run <= sizes.runs; run++) {
        for (Map.Entry<Experiment, List<Samples>> each : repeats.entrySet()) {
          say("== " + each.getKey().name() + ", run " + run + " of " + sizes.runs);
          runOnce(lab, each.getKey(), each.getValue(), page);
        }
        lab.stopClusters();
      }
    }
    repeats.values().removeIf(finished -> finished.size() < sizes.runs);
    return List.copyOf(repeats.keySet());
  }

  private void runOnce(Lab lab, Experiment experiment, List<Samples> repeats, PerformancePage page)
      throws IOException {
    try {
      Samples samples = lab.run(experiment);
      repeats.add(samples);
      page.results().save(experiment, new SavedResults.Run(repeats, conditions(experiment)));
      page.write();
      experiment
          .tables(samples)
          .forEach(table -> spec.commandLine().getOut().println(table.toText()));
    } catch (IOException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw e;
      }
      say(experiment.name() + " broke, and its part of the page is unchanged: " + e.getMessage());
      lab.stopClusters();
    }
  }

  private String conditions(Experiment experiment) throws IOException {
    String tuned =
        settings.entrySet().stream().map(entry -> ", `" + entry + "`").collect(joining());
    return "%s: %s%s%s. %s"
        .formatted(
            LocalDate.now(ZoneOffset.UTC),
            experiment.describe(sizes),
            tuned,
            profileDirectory == null ? "" : ", under JFR",
            Machine.describe(workDirectory));
  }

  private void say(String step) {
    long seconds = (System.nanoTime() - startNanos) / 1_000_000_000;
    spec.commandLine().getErr().printf("%2d:%02d  %s%n", seconds / 60, seconds % 60, step);
  }
}
