package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A release's commands and flags, found by following its help. */
final class CommandSurface {
  private static final Pattern SUBCOMMAND = Pattern.compile("(?m)^  ([a-z][a-z-]*)  +\\S");
  private static final Pattern FLAG =
      Pattern.compile("(?m)^ {2,6}(-[a-zA-Z](?:, |\\b))?(--[a-z][a-z-]*)?");
  private static final int MAX_WORDS = 2;

  /** Their help is written apart from their parsers, so it proves nothing by itself. */
  private static final Set<String> WRITTEN_HELP =
      Set.of(
          "status",
          "scrub",
          "events",
          "undo",
          "clear",
          "inspect",
          "resolve",
          "salvage",
          "metadata",
          "install",
          "uninstall");

  private final SortedSet<String> lines = new TreeSet<>();
  private final Tarball release;

  private CommandSurface(Tarball release) {
    this.release = release;
  }

  static SortedSet<String> of(Tarball release) throws IOException, InterruptedException {
    CommandSurface surface = new CommandSurface(release);
    surface.visit(List.of());
    if (release.direct("--version").exitCode() == 0) {
      surface.lines.add("flag direct --version");
    }
    return surface.lines;
  }

  private void visit(List<String> words) throws IOException, InterruptedException {
    String name = ("direct " + String.join(" ", words)).strip();
    String help = release.direct(with(words, "--help").toArray()).expect(0);
    lines.add("command " + name);
    List<String> flags =
        FLAG.matcher(help)
            .results()
            .flatMap(flag -> Stream.of(flag.group().strip().split(", ")))
            .filter(flag -> !flag.isEmpty())
            .toList();
    flags.forEach(flag -> lines.add("flag " + name + " " + flag));
    if (words.size() == 1 && WRITTEN_HELP.contains(words.get(0))) {
      assertAccepts(words, flags);
    }
    if (words.size() < MAX_WORDS) {
      for (MatchResult subcommand : SUBCOMMAND.matcher(help).results().toList()) {
        visit(with(words, subcommand.group(1)));
      }
    }
  }

  /** A parser names the first flag that it does not know, and runs nothing. */
  private void assertAccepts(List<String> words, List<String> flags)
      throws IOException, InterruptedException {
    List<String> line = new ArrayList<>(words);
    flags.forEach(flag -> line.addAll(List.of(flag, "1")));
    assertThat(release.direct(with(line, "--last").toArray()).err())
        .as("the answer to %s, whose flags are all in its help", line)
        .contains("--last");
  }

  private static List<String> with(List<String> words, String word) {
    return Stream.concat(words.stream(), Stream.of(word)).toList();
  }
}
