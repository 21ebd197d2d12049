package org.hdfsdirect.cluster.simulator.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import org.apache.commons.io.function.IOConsumer;
import org.apache.hadoop.io.IOUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UnsyncedWritesTest {
  @TempDir private Path root;

  @Test
  void bytesAreSafeOnceTheirFileIsSynced() throws IOException {
    Set<String> outcomes =
        outcomesOf(
            file -> {
              Files.writeString(file, "b", StandardOpenOption.APPEND);
              IOUtils.fsync(file.toFile());
              Files.writeString(file, "cd", StandardOpenOption.APPEND);
            });

    assertThat(outcomes)
        .containsExactlyInAnyOrder(
            "blk_1 ab", "blk_1 abc", "blk_1 abcd", "blk_1 ab..", "blk_1 abc.");
  }

  @Test
  void aNameIsSafeOnceItsDirectoryIsSynced() throws IOException {
    assertThat(outcomesOf(file -> IOUtils.fsync(rename(file).toFile())))
        .containsExactlyInAnyOrder("blk_1 a", "blk_1_2.meta a");
    assertThat(outcomesOf(file -> IOUtils.fsync(rename(file).getParent().toFile())))
        .containsExactly("blk_1_2.meta a");
  }

  private static Path rename(Path file) throws IOException {
    return Files.move(file, file.resolveSibling("blk_1_2.meta"));
  }

  /** What many power cuts leave of a file that held "a" and was then changed. A dot is a zero. */
  private Set<String> outcomesOf(IOConsumer<Path> change) throws IOException {
    Set<String> outcomes = new HashSet<>();
    SplittableRandom seeds = new SplittableRandom(1);
    for (int trial = 0; trial < 200; trial++) {
      Path volume = Files.createTempDirectory(root, "volume");
      Path file = Files.writeString(volume.resolve("blk_1"), "a");
      try (UnsyncedWrites writes = new UnsyncedWrites(volume)) {
        change.accept(file);
        writes.cut(seeds, loss -> {}).lay();
      }
      for (Path left : DirectoryImage.stampsUnder(volume).keySet()) {
        outcomes.add(left.getFileName() + " " + Files.readString(left).replace('\0', '.'));
      }
    }
    return outcomes;
  }
}
