package org.hdfsdirect.build;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Only one Hadoop version is built at a time, so this is what notices the others going stale. */
class SeriesTest {
  private static final Path PATCHES =
      Path.of(System.getProperty("repository.root"), "hadoop-hdfs-direct/patches");
  private static final Path LEAD = PATCHES.resolve("3.5.0");

  static List<Path> otherSeries() throws IOException {
    return list(PATCHES).stream().filter(series -> !series.equals(LEAD)).toList();
  }

  @ParameterizedTest
  @MethodSource("otherSeries")
  void hasTheSamePatchesAndAddedLinesAsTheLead(Path series) throws IOException {
    Map<String, List<String>> lead = essence(LEAD);

    assertThat(lead).isNotEmpty();
    assertThat(essence(series))
        .as("%s, which dev-support/patches port brings up to date", series)
        .containsOnlyKeys(lead.keySet())
        .containsAllEntriesOf(lead);
  }

  /** Each patch's purpose, then its added lines with their files. */
  private static Map<String, List<String>> essence(Path series) throws IOException {
    Map<String, List<String>> patches = new TreeMap<>();
    for (Path patch : list(series)) {
      String name = patch.getFileName().toString();
      if (name.endsWith(".patch")) {
        List<String> lines = Files.readAllLines(patch);
        Stream<String> added =
            Hunk.parse(name, lines).stream()
                .flatMap(
                    hunk -> hunk.added().stream().map(line -> hunk.file() + ": " + line.strip()));
        patches.put(name, Stream.concat(Stream.of(lines.get(0)), added).toList());
      }
    }
    return patches;
  }

  private static List<Path> list(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.sorted().toList();
    }
  }
}
