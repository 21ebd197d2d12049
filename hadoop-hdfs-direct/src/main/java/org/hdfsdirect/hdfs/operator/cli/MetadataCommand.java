package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding.Outcome;
import org.hdfsdirect.hdfs.metadata.editlog.mending.EditLogSettings;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentFinding;
import org.hdfsdirect.hdfs.operator.offline.OfflineEditLogs;
import org.hdfsdirect.hdfs.operator.offline.OfflineMetadata;
import org.hdfsdirect.hdfs.operator.offline.StorageRoots;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;

/** {@code direct metadata}. */
final class MetadataCommand implements AdminCommand {
  /** The components of these two are the public JSON of docs/commands.md. */
  record Report(int version, List<String> directories, List<Item> findings) {}

  record Item(String file, Outcome outcome, String detail) {}

  @Override
  public String usage() {
    return """
        Usage: direct metadata check|repair|accept [--json] DIR...

        Works on the storage directories of stopped daemons. Directories of one cluster that
        are named together mend one another.

          check    verify checksums, and change nothing; it does not try whether a NameNode starts
          repair   mend what can be proven
          accept   as repair, but let edits and removals of small files such as VERSION stand,
                   and an open segment that was cut short
          --json   print the findings as JSON

        Exit code: 0 sound, 1 repair would mend it, 2 beyond repair, 3 could not tell.
        """;
  }

  @Override
  public int run(List<String> words, Configuration conf, CommandConsole console)
      throws IOException {
    CommandArguments arguments = new CommandArguments(this, words);
    List<String> operands = arguments.operands(2, Integer.MAX_VALUE);
    String action = operands.get(0);
    if (!List.of("check", "repair", "accept").contains(action)) {
      throw arguments.mistake("unknown action '" + action + "'");
    }
    List<Path> roots = StorageRoots.under(operands.stream().skip(1).map(Path::of).toList());
    List<Item> items = examine(action, roots, EditLogSettings.of(conf).mayGuess());
    if (arguments.has("json")) {
      console.json(
          new Report(PublicJson.VERSION, roots.stream().map(Path::toString).toList(), items));
    } else {
      print(items, roots, console);
      if (action.equals("check")) {
        console.line(
            "This shows whether the files pass their checksums, not that a NameNode will start from them.");
      }
    }
    return items.stream().mapToInt(item -> exitCodeOf(item.outcome())).max().orElse(ExitCode.OK);
  }

  private static List<Item> examine(String action, List<Path> roots, boolean mayGuess)
      throws IOException {
    List<Item> items = new ArrayList<>();
    Consumer<MetadataFinding> note =
        finding ->
            items.add(new Item(finding.file().toString(), finding.outcome(), finding.detail()));
    try (DirectoryLocks locks = new DirectoryLocks()) {
      locks.lockForReading(roots);
      if (action.equals("check")) {
        OfflineMetadata.check(roots).forEach(note);
        OfflineEditLogs.check(roots, mayGuess).forEach(finding -> items.add(itemOf(finding)));
        return items;
      }
    }
    // These take the locks themselves. The edit log comes last, since it trusts the small files.
    (action.equals("accept") ? OfflineMetadata.accept(roots) : OfflineMetadata.repair(roots))
        .forEach(note);
    try (DirectoryLocks locks = new DirectoryLocks()) {
      locks.lockForWriting(roots);
      OfflineEditLogs.repair(roots, mayGuess).forEach(finding -> items.add(itemOf(finding)));
    }
    return items;
  }

  private static Item itemOf(SegmentFinding finding) {
    Outcome outcome =
        switch (finding.state()) {
          case MENDABLE -> Outcome.MENDABLE;
          case MENDED -> Outcome.MENDED;
          case LOST -> Outcome.BEYOND_REPAIR;
          case TORN_TAIL -> Outcome.ADOPTED;
        };
    return new Item(finding.file(), outcome, finding.detail());
  }

  private static void print(List<Item> items, List<Path> roots, CommandConsole console) {
    int directories = roots.size();
    items.forEach(
        item ->
            console.line(Wording.name(item.outcome()) + ": " + item.file() + ": " + item.detail()));
    Map<Outcome, Long> counts =
        items.stream()
            .collect(Collectors.groupingBy(Item::outcome, TreeMap::new, Collectors.counting()));
    String found =
        counts.entrySet().stream()
            .map(count -> count.getValue() + " " + Wording.name(count.getKey()))
            .collect(Collectors.joining(", "));
    console.line(
        "Examined %s storage %s: %s."
            .formatted(
                directories,
                directories == 1 ? "directory" : "directories",
                found.isEmpty() ? "all sound" : found));
    if (counts.containsKey(Outcome.MENDABLE)) {
      console.line(
          "To mend them: "
              + console.command()
              + " metadata repair"
              + console.options()
              + roots.stream()
                  .map(root -> " " + Wording.shellQuoted(root.toAbsolutePath().toString()))
                  .collect(Collectors.joining()));
    }
  }

  private static int exitCodeOf(Outcome outcome) {
    return switch (outcome) {
      case ADOPTED, MENDED -> ExitCode.OK;
      case MENDABLE -> ExitCode.ATTENTION;
      case BEYOND_REPAIR -> ExitCode.LOSS;
      case UNEXAMINED -> ExitCode.FAILED;
    };
  }
}
