package org.hdfsdirect.build;

import static java.util.stream.Collectors.groupingBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The hunks of all patches, and the sources that they are numbered against. */
record PatchSeries(SourceTree sources, List<Hunk> hunks) {
  /** The release against which patches are written. */
  static final String LEAD = "3.5.0";

  /**
   * The series for one of Apache's releases.
   *
   * @param stock holds the sources jars of that release and of the lead
   */
  static PatchSeries forRelease(Path patches, String version, Path stock) throws IOException {
    PatchSeries lead = new PatchSeries(sourcesOf(LEAD, stock), hunksIn(patches.resolve(LEAD)));
    return version.equals(LEAD)
        ? lead
        : lead.carriedOnto(sourcesOf(version, stock), patches.resolve(version));
  }

  /**
   * Moves each hunk to where its lines are in other sources.
   *
   * @param placed patches for those sources, which hold just the hunks that cannot be moved so
   */
  PatchSeries carriedOnto(SourceTree others, Path placed) throws IOException {
    List<Hunk> carried = new ArrayList<>();
    List<Hunk> stranded = new ArrayList<>();
    for (Map.Entry<String, List<Hunk>> file : byFile().entrySet()) {
      LineMap lines = new LineMap(sources.lines(file.getKey()), others.lines(file.getKey()));
      for (Hunk hunk : file.getValue()) {
        lines.carry(hunk).ifPresentOrElse(carried::add, () -> stranded.add(hunk));
      }
    }
    List<Hunk> byHand = hunksIn(placed);
    Map<String, List<String>> needed = callsByPlace(stranded);
    Map<String, List<String>> given = callsByPlace(byHand);
    if (!needed.equals(given)) {
      throw new IllegalArgumentException(
          "Place just these hooks by hand in %s, as docs/patches.md tells, since %s has other lines beside them:%n%s"
              .formatted(placed, others.location(), differences(needed, given)));
    }
    carried.addAll(byHand);
    return new PatchSeries(others, carried);
  }

  /** The text of each file that the series changes. */
  Map<Path, String> apply() throws IOException {
    Map<Path, String> patched = new HashMap<>();
    for (Map.Entry<String, List<Hunk>> file : byFile().entrySet()) {
      List<String> lines = PatchSplice.apply(sources.lines(file.getKey()), file.getValue());
      patched.put(Path.of(file.getKey()), String.join("\n", lines) + "\n");
    }
    return patched;
  }

  /** Only the lines that name our code must be the same in every release. */
  private static Map<String, List<String>> callsByPlace(List<Hunk> some) {
    Map<String, List<String>> calls = new TreeMap<>();
    for (Hunk hunk : some) {
      List<String> lines =
          calls.computeIfAbsent(hunk.patch() + " in " + hunk.file(), place -> new ArrayList<>());
      hunk.added().stream()
          .map(String::strip)
          .filter(line -> line.matches(".*[dD]irect.*"))
          .forEach(lines::add);
      Collections.sort(lines);
    }
    return calls;
  }

  private static String differences(
      Map<String, List<String>> needed, Map<String, List<String>> given) {
    return Stream.concat(needed.keySet().stream(), given.keySet().stream())
        .distinct()
        .filter(place -> !Objects.equals(needed.get(place), given.get(place)))
        .map(
            place ->
                place + ": " + (needed.containsKey(place) ? needed.get(place) : "none any more"))
        .collect(Collectors.joining("\n"));
  }

  private Map<String, List<Hunk>> byFile() {
    return hunks.stream().collect(groupingBy(Hunk::file));
  }

  private static SourceTree sourcesOf(String version, Path stock) {
    return new SourceTree(stock.resolve("hadoop-hdfs-" + version + "-sources.jar"));
  }

  static List<Hunk> hunksIn(Path directory) throws IOException {
    List<Hunk> hunks = new ArrayList<>();
    for (Path patch : BuildFiles.under(directory, ".patch")) {
      hunks.addAll(Hunk.parse(patch.getFileName().toString(), Files.readAllLines(patch)));
    }
    return hunks;
  }
}
