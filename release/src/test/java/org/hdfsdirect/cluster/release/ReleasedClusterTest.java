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
import java.util.List;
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

/** Opens local clusters as earlier releases left them. */
@EnabledIfSystemProperty(
    named = "hadoop.version",
    matches = "3\\.5\\.0",
    disabledReason = "An older Hadoop does not open the directories of 3.5.0")
class ReleasedClusterTest {
  private static final int PORTS = 9;

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path user;

  /**
   * The first release left one file of one replica, of which one flipped bit was mended by a guess.
   * Its volume thus has a count of wear and a log of guesses.
   */
  @Test
  void itsFileItsWearAndItsGuessesAreKept() throws Exception {
    Tarball release = unpackWith("cluster-0.1.0.tar.gz");
    Path guesses = release.cluster().resolve("datanode0/storage/.direct-guesses");
    String oldGuess = Files.readString(guesses);
    String text = "Stored by release 0.1.0.\n".repeat(100);

    try (LocalCluster cluster = start(release, 1)) {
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

  /**
   * The second release scrubbed four files: one with a flipped bit, one whose only replica had a
   * zeroed page, one whose block file was too long, and one whose two replicas differ. Nothing
   * reads them here before the status is taken, so what it says comes from the volumes' records.
   */
  @Test
  void whatItsScrubFoundAndWhatItDisplacedAreKept() throws Exception {
    Tarball release = unpackWith("cluster-second-release.tar.gz");
    Path guesses = release.cluster().resolve("datanode0/storage/.direct-guesses");
    Path cuts = release.cluster().resolve("datanode1/storage/.direct-cuts");
    String oldGuess = Files.readString(guesses);
    String oldCut = Files.readString(cuts);

    try (LocalCluster cluster = start(release, 2)) {
      await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> assertRemembers(statusOf(release)));

      for (String name : List.of("guessed", "cut")) {
        try (InputStream in =
            cluster.fileSystem().open(new org.apache.hadoop.fs.Path("/" + name))) {
          assertThat(in)
              .hasContent((name + " by the second release.\n").repeat(400).substring(0, 9000));
        }
      }
      assertThat(guesses).content().startsWith(oldGuess);
      assertThat(cuts).content().startsWith(oldCut);
    }
  }

  private static void assertRemembers(JsonNode status) {
    Map.of(
            "/sectors/healed", "1",
            "/metadata/mended", "0",
            "/losses/files/0/path", "/lost",
            "/losses/files/0/ranges/0/start", "4096",
            "/disagreements/0/path", "/disputed",
            "/disagreements/0/ranges/0/end", "9000",
            "/scrub/state", "FINISHED",
            "/scrub/started", "2026-12-25T12:11:23Z",
            "/verification/unverifiedBytes", "0")
        .forEach(
            (field, value) -> assertThat(status.at(field).asText()).as(field).isEqualTo(value));
  }

  private Tarball unpackWith(String storedCluster) throws Exception {
    Tarball release = Tarball.unpackIn(user);
    Path stored = Tarball.REPOSITORY.resolve("release/src/test/released/" + storedCluster);
    Program.run(user, Map.of(), "tar", "-xzf", stored).expect(0);
    moveToFreePorts(release.cluster().resolve("direct-cluster.properties"));
    return release;
  }

  private static LocalCluster start(Tarball release, int dataNodes) throws IOException {
    return LocalCluster.in(release.cluster())
        .installation(new Installation(release.home()))
        .dataNodes(dataNodes)
        .start();
  }

  private static JsonNode statusOf(Tarball release) throws Exception {
    return new ObjectMapper().readTree(release.direct("status", "--json").out());
  }

  private static JsonNode awaitHealed(Tarball release, long sectors) {
    return await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> statusOf(release), status -> status.at("/sectors/healed").asLong() == sectors);
  }

  /** The ports that it had then may be taken now. */
  private static void moveToFreePorts(Path properties) throws IOException {
    int first = LoopbackPorts.claim(PORTS);
    Files.writeString(
        properties,
        Files.readString(properties).replaceFirst("firstPort=\\d+", "firstPort=" + first));
  }
}
