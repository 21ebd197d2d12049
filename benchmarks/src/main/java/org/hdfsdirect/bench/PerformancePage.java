package org.hdfsdirect.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.faults.report.TextTable;

/**
 * Writes the short page, the full tables and their plots from the saved runs, whenever each was
 * made.
 */
record PerformancePage(Path docs, List<Experiment> experiments) {
  private static final String ASSETS = "performance/";
  private static final String TABLES = "blocks.md";

  /** Added to a saved run's conditions by whoever changes the code and does not run it again. */
  private static final Pattern OLDER_CODE = Pattern.compile("on older code \\(commit \\w+\\)");

  SavedResults results() {
    return new SavedResults(docs.resolve(ASSETS));
  }

  Path file() {
    return docs.resolve("performance.md");
  }

  Path tablesFile() {
    return docs.resolve(ASSETS + TABLES);
  }

  /** Our own targets are for whoever runs the benchmark, and stand on no page. */
  TextTable targets(List<Experiment> chosen) throws IOException {
    TextTable table = new TextTable("work", "target", "measured", "verdict", "experiment");
    for (Experiment experiment : chosen) {
      for (TargetVerdict verdict : experiment.verdicts(samplesOf(experiment))) {
        table.row(
            verdict.work(),
            verdict.target(),
            verdict.measured(),
            verdict.label(),
            experiment.name());
      }
    }
    return table;
  }

  void write() throws IOException {
    Files.createDirectories(results().directory());
    Map<Headline.Topic, TextTable> headlines = new EnumMap<>(Headline.Topic.class);
    StringBuilder sections = new StringBuilder();
    for (Experiment experiment : experiments) {
      Optional<SavedResults.Run> run = results().load(experiment);
      List<Headline> pooled = experiment.headlines(samplesOf(experiment));
      for (int row = 0; row < pooled.size(); row++) {
        Headline headline = pooled.get(row);
        headlines
            .computeIfAbsent(headline.topic(), PerformancePage::tableOf)
            .row(
                headline.topic() == Headline.Topic.FILES_LOST
                    ? headline.cells()
                    : headline.cellsOver(
                        ratiosOf(experiment, run, row),
                        run.map(PerformancePage::remarkOn).orElse("")));
      }
      sections.append("\n## ").append(experiment.title()).append("\n\n");
      sections.append(experiment.method()).append('\n');
      sections.append(
          run.isPresent()
              ? section(experiment, run.get())
              : "Not measured. Run `bin/direct bench " + experiment.name() + "`.\n");
    }
    Files.writeString(tablesFile(), template(TABLES).formatted(sections));
    Stream<String> tables = headlines.values().stream().map(TextTable::toMarkdown);
    Files.writeString(
        file(),
        template("performance.md")
            .formatted(Stream.concat(tables, Stream.of(otherPages())).toArray()));
  }

  private Samples samplesOf(Experiment experiment) throws IOException {
    return results().load(experiment).map(SavedResults.Run::samples).orElseGet(Samples::new);
  }

  private static TextTable tableOf(Headline.Topic topic) {
    return topic == Headline.Topic.FILES_LOST
        ? new TextTable("Damage", "Files that stock lost", "Files that we lost")
        : new TextTable("Work", "HDFS-DIRECT, median", "Range");
  }

  private static String remarkOn(SavedResults.Run run) {
    Matcher older = OLDER_CODE.matcher(run.conditions());
    return older.find() ? ", " + older.group() : "";
  }

  /** One headline's ratio in each separate run. */
  private static List<Double> ratiosOf(
      Experiment experiment, Optional<SavedResults.Run> run, int row) {
    return run.stream()
        .flatMap(saved -> saved.repeats().stream())
        .map(samples -> experiment.headlines(samples).get(row).ratio())
        .toList();
  }

  private static String template(String name) throws IOException {
    try (InputStream template = PerformancePage.class.getResourceAsStream(name)) {
      return new String(template.readAllBytes(), UTF_8);
    }
  }

  private String section(Experiment experiment, SavedResults.Run run) throws IOException {
    StringBuilder text = new StringBuilder();
    for (TextTable table : experiment.tables(run.samples())) {
      text.append(table.toMarkdown()).append('\n');
    }
    for (Plot plot : experiment.plots(run.samples())) {
      if (!plot.isEmpty()) {
        String image = experiment.name() + "-" + plot.name() + ".png";
        plot.save(results().directory().resolve(image));
        text.append("![").append(plot.title()).append("](").append(image).append(")\n\n");
      }
    }
    int repeats = run.repeats().size();
    String links =
        IntStream.range(0, repeats)
            .mapToObj(
                repeat ->
                    "[%s](%s)"
                        .formatted(
                            repeats == 1 ? "Samples" : "Run " + (repeat + 1),
                            SavedResults.csvName(experiment, repeat)))
            .collect(Collectors.joining(", "));
    return text
        + "`bin/direct bench %s`, %s. %s.\n".formatted(experiment.name(), run.conditions(), links);
  }

  /** Links, and not copies, so that each figure stands in one place. */
  private String otherPages() throws IOException {
    StringBuilder links = new StringBuilder();
    try (Stream<Path> files = Files.list(results().directory())) {
      for (Path page : files.filter(file -> file.toString().endsWith(".md")).sorted().toList()) {
        String name = page.getFileName().toString();
        String title =
            Files.readAllLines(page).stream()
                .filter(line -> line.startsWith("#"))
                .map(line -> line.replaceFirst("#+ *", ""))
                .findFirst()
                .orElse(name);
        links.append("- [").append(title).append("](<").append(ASSETS + name).append(">)\n");
      }
    }
    return links.toString();
  }
}
