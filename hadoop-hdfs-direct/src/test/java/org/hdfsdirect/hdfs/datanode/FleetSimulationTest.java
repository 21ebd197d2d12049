package org.hdfsdirect.hdfs.datanode;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.log4j.Level;
import org.apache.log4j.LogManager;
import org.hdfsdirect.hdfs.metadata.check.InMemoryTempDir;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Plays three DataNodes' real repair on one thread from a seed. {@code -Dfleet.seeds=1-10000} plays
 * others than the usual ones.
 */
class FleetSimulationTest {
  private static Level levelBefore;

  @TempDir(factory = InMemoryTempDir.class)
  Path directory;

  @BeforeAll
  static void silenceTheLog() {
    levelBefore = LogManager.getLogger("org.hdfsdirect").getLevel();
    LogManager.getLogger("org.hdfsdirect")
        .setLevel(Boolean.getBoolean("fleet.log") ? Level.DEBUG : Level.OFF);
  }

  @AfterAll
  static void restoreTheLog() {
    LogManager.getLogger("org.hdfsdirect").setLevel(levelBefore);
  }

  @Test
  void everySeedKeepsEveryPromise() throws IOException {
    String[] range = System.getProperty("fleet.seeds", "1-200").split("-");
    List<AssertionError> failures = new ArrayList<>();
    for (long seed = Long.parseLong(range[0]);
        seed <= Long.parseLong(range[range.length - 1]);
        seed++) {
      try {
        FleetStory.play(seed, directory);
      } catch (AssertionError failure) {
        System.out.println(failure.getMessage().replaceAll("\\s+", " "));
        failures.add(failure);
      }
    }
    if (!failures.isEmpty()) {
      throw new AssertionError(failures.size() + " seeds fail", failures.get(0));
    }
  }

  @Test
  void aSeedReplaysExactlyAndNoTwoAreAlike() throws IOException {
    Set<Long> digests = new HashSet<>();
    for (long seed = 1; seed <= 24; seed++) {
      long digest = FleetStory.play(seed, directory);
      assertThat(FleetStory.play(seed, directory)).as("seed %d", seed).isEqualTo(digest);
      digests.add(digest);
    }
    assertThat(digests).hasSize(24);
  }
}
