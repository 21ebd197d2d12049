package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.LoopbackPorts;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.inject.Injector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Opens a local cluster as release 0.1.0 left it: one file of one replica, of which one flipped bit
 * was mended by a guess. Its volume thus has a count of wear and a log of guesses.
 */
@EnabledIfSystemProperty(
    named = "hadoop.version",
    matches = "3\\.5\\.0",
    disabledReason = "An older Hadoop does not open the directories of 3.5.0")
class ReleasedClusterTest {
  private static final int PORTS = 6;

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path user;

  @Test
  void itsFileItsWearAndItsGuessesAreKept() throws Exception {
    Tarball release = Tarball.unpackIn(user);
    Path stored = Tarball.REPOSITORY.resolve("release/src/test/released/cluster-0.1.0.tar.gz");
    Program.run(user, Map.of(), "tar", "-xzf", stored).expect(0);
    moveToFreePorts(release.cluster().resolve("direct-cluster.properties"));
    Path guesses = release.cluster().resolve("datanode0/storage/.direct-guesses");
    String oldGuess = Files.readString(guesses);
    String text = "Stored by release 0.1.0.\n".repeat(100);

    try (LocalCluster cluster =
        LocalCluster.in(release.cluster())
            .installation(new Installation(release.home()))
            .dataNodes(1)
            .start()) {
      assertThat(awaitHealed(release, 1).requiredAt("/metadata/mended").asLong()).isZero();

      Injection rot =
          new Injector(1)
              .inject(Fault.bits(9000L), new Sample("/stored", text.length()).blockFiles(cluster));
      assertThat(rot.bitsFlipped()).isOne();
      try (InputStream in = cluster.fileSystem().open(new org.apache.hadoop.fs.Path("/stored"))) {
        assertThat(in).hasContent(text);
      }

      awaitHealed(release, 2);
      assertThat(guesses).content().startsWith(oldGuess).hasLineCount(2);
    }
  }

  private static JsonNode awaitHealed(Tarball release, long sectors) {
    return await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> new ObjectMapper().readTree(release.direct("status", "--json").out()),
            status -> status.at("/sectors/healed").asLong() == sectors);
  }

  /** The ports that it had then may be taken now. */
  private static void moveToFreePorts(Path properties) throws IOException {
    int first = LoopbackPorts.claim(PORTS);
    Files.writeString(
        properties,
        Files.readString(properties).replaceFirst("firstPort=\\d+", "firstPort=" + first));
  }
}
