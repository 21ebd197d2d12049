package org.hdfsdirect.build;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * One change from a patch without context lines.
 *
 * @param start how many lines of the pristine file come before the change
 */
record Hunk(String patch, String file, int start, List<String> removed, List<String> added) {
  private static final Pattern HEADER =
      Pattern.compile("@@ -(\\d+)(?:,(\\d+))? \\+\\d+(?:,(\\d+))? @@.*");
  private static final String FILE_PREFIX = "+++ b/";

  int end() {
    return start + removed.size();
  }

  static List<Hunk> parse(String patch, List<String> lines) {
    List<Hunk> hunks = new ArrayList<>();
    String file = "";
    int next = 0;
    while (next < lines.size()) {
      String line = lines.get(next++);
      Matcher header = HEADER.matcher(line);
      if (line.startsWith(FILE_PREFIX)) {
        file = line.substring(FILE_PREFIX.length());
      } else if (header.matches()) {
        List<String> removed = body(patch, lines, next, count(header, 2), "-");
        next += removed.size();
        List<String> added = body(patch, lines, next, count(header, 3), "+");
        next += added.size();
        // A diff numbers an insertion by the line before it, and a removal by its first line.
        int start = Integer.parseInt(header.group(1)) - (removed.isEmpty() ? 0 : 1);
        hunks.add(new Hunk(patch, file, start, removed, added));
      } else if (!hunks.isEmpty() && !line.startsWith("--- a/")) {
        throw new IllegalArgumentException(patch + ": line " + next + " belongs to no hunk");
      }
    }
    return hunks;
  }

  private static int count(Matcher header, int group) {
    return header.group(group) == null ? 1 : Integer.parseInt(header.group(group));
  }

  private static List<String> body(
      String patch, List<String> lines, int first, int count, String sign) {
    List<String> body = new ArrayList<>();
    for (int index = first; index < first + count; index++) {
      if (index >= lines.size() || !lines.get(index).startsWith(sign)) {
        throw new IllegalArgumentException(
            "%s: line %d should start with '%s'; export patches with dev-support/patches"
                .formatted(patch, index + 1, sign));
      }
      body.add(lines.get(index).substring(1));
    }
    return body;
  }
}
