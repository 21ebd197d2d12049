package org.hdfsdirect.build;

import com.github.difflib.DiffUtils;
import com.github.difflib.patch.AbstractDelta;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Which line of one release of a file each line of another has become. Spaces are ignored. */
final class LineMap {
  private static final int CHANGED = -1;

  private final int[] targets;
  private final List<String> onto;

  LineMap(List<String> from, List<String> onto) {
    this.onto = onto;
    targets = new int[from.size()];
    int line = 0;
    int shift = 0;
    for (AbstractDelta<String> delta : DiffUtils.diff(stripped(from), stripped(onto)).getDeltas()) {
      for (; line < delta.getSource().getPosition(); line++) {
        targets[line] = line + shift;
      }
      Arrays.fill(targets, line, line + delta.getSource().size(), CHANGED);
      line += delta.getSource().size();
      shift += delta.getTarget().size() - delta.getSource().size();
    }
    for (; line < targets.length; line++) {
      targets[line] = line + shift;
    }
  }

  /** Empty unless the hunk's lines, and one on either side, are still there and still together. */
  Optional<Hunk> carry(Hunk hunk) {
    int first = Math.max(0, hunk.start() - 1);
    int last = Math.min(targets.length - 1, hunk.end());
    for (int line = first; line <= last; line++) {
      if (targets[line] == CHANGED || targets[line] != targets[first] + line - first) {
        return Optional.empty();
      }
    }
    int start = targets[first] + hunk.start() - first;
    List<String> removed = onto.subList(start, start + hunk.removed().size());
    return Optional.of(new Hunk(hunk.patch(), hunk.file(), start, removed, hunk.added()));
  }

  private static List<String> stripped(List<String> lines) {
    return lines.stream().map(line -> line.replace(" ", "").strip()).toList();
  }
}
