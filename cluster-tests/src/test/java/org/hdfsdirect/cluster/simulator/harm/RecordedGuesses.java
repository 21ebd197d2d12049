package org.hdfsdirect.cluster.simulator.harm;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Reads a volume's log of guesses, which the product syncs before it writes one. */
final class RecordedGuesses {
  private static final Set<String> GUESSING_RUNGS = Set.of("SEARCH", "SYNDROME");

  private RecordedGuesses() {}

  /** The offsets at which a sector of this block was guessed. */
  static List<Integer> offsetsIn(Path volume, long blockId) throws IOException {
    List<Integer> offsets = new ArrayList<>();
    for (String name : List.of(".direct-guesses", ".direct-guesses.old")) {
      if (Files.exists(volume.resolve(name))) {
        for (String line : Files.readAllLines(volume.resolve(name))) {
          String[] fields = line.split("\t");
          if (fields.length > 4
              && fields[2].contains("blk_" + blockId + "_")
              && GUESSING_RUNGS.contains(fields[4])) {
            offsets.add(Integer.parseInt(fields[3]));
          }
        }
      }
    }
    return offsets;
  }
}
