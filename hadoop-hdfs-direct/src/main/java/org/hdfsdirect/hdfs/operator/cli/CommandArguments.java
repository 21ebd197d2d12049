package org.hdfsdirect.hdfs.operator.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A command's flags and operands. The commons-cli of Hadoop 3.3 cannot refuse abbreviations. */
final class CommandArguments {
  private final AdminCommand command;
  private final Map<String, String> values = new HashMap<>();
  private final List<String> operands = new ArrayList<>();

  /**
   * @param flags the names beside {@code json}, which all commands have; one that takes a value
   *     ends in {@code =}
   */
  CommandArguments(AdminCommand command, List<String> words, String... flags) throws IOException {
    this.command = command;
    List<String> known = List.of(flags);
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String word = rest.next();
      String[] nameAndValue = word.replaceFirst("^--?", "").split("=", 2);
      String name = nameAndValue[0];
      if (word.equals("--")) {
        rest.forEachRemaining(operands::add);
      } else if (!word.startsWith("-") || word.equals("-")) {
        operands.add(word);
      } else if (known.contains(name + "=")) {
        if (nameAndValue.length == 1 && !rest.hasNext()) {
          throw mistake("Missing argument for option: " + name);
        }
        values.putIfAbsent(name, nameAndValue.length == 2 ? nameAndValue[1] : rest.next());
      } else if (nameAndValue.length == 1 && (name.equals("json") || known.contains(name))) {
        values.put(name, "");
      } else {
        throw mistake("Unrecognized option: " + word);
      }
    }
  }

  boolean has(String flag) {
    return values.containsKey(flag);
  }

  String value(String flag, String otherwise) {
    return values.getOrDefault(flag, otherwise);
  }

  Optional<String> value(String flag) {
    return Optional.ofNullable(values.get(flag));
  }

  List<String> operands(int min, int max) throws IOException {
    if (operands.size() > max) {
      throw mistake("unexpected argument '" + operands.get(max) + "'");
    }
    if (operands.size() < min || operands.contains("")) {
      throw mistake("an argument is missing or empty");
    }
    return operands;
  }

  IOException mistake(String what) {
    return new IOException(what + ". " + command.usage().lines().findFirst().orElse(""));
  }
}
