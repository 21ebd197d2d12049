package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.hdfsdirect.hdfs.operator.output.Wording;

/** Hadoop stops looking for its own options at the first word that is not one. */
final class GenericOptions {
  private static final Set<String> WITH_VALUE = Set.of("-conf", "--conf", "-fs", "--fs", "-D");

  private GenericOptions() {}

  static String[] movedToFront(List<String> arguments) throws IOException {
    List<String> generic = new ArrayList<>();
    List<String> others = new ArrayList<>();
    Iterator<String> words = arguments.iterator();
    while (words.hasNext()) {
      String word = words.next();
      if (word.equals("--")) {
        others.add(word);
        words.forEachRemaining(others::add);
      } else if (WITH_VALUE.contains(word)) {
        if (!words.hasNext()) {
          throw new IOException(word + " needs a value");
        }
        generic.addAll(checked(word, words.next()));
      } else if (word.startsWith("-D")) {
        generic.addAll(checked("-D", word.substring(2)));
      } else {
        others.add(word);
      }
    }
    generic.addAll(others);
    return generic.toArray(String[]::new);
  }

  /** Those that choose a configuration, quoted for a shell, each after a space. */
  static String toRepeat(String[] genericFirst) {
    StringBuilder options = new StringBuilder();
    for (int at = 0; at < genericFirst.length && WITH_VALUE.contains(genericFirst[at]); at += 2) {
      if (!genericFirst[at].endsWith("-fs")) {
        options
            .append(' ')
            .append(genericFirst[at])
            .append(' ')
            .append(Wording.shellQuoted(genericFirst[at + 1]));
      }
    }
    return options.toString();
  }

  /** Hadoop would pass over these mistakes in silence, and so act on another cluster. */
  private static List<String> checked(String option, String value) throws IOException {
    if (option.endsWith("-conf") && !Files.isReadable(Path.of(value))) {
      throw new IOException("cannot read the -conf file " + value);
    }
    if (option.equals("-D") && !value.contains("=")) {
      throw new IOException("-D needs KEY=VALUE, not '" + value + "'");
    }
    return List.of(option, value);
  }
}
