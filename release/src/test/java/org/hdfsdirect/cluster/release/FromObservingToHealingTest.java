package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.tools.DFSAdmin;
import org.apache.hadoop.util.ToolRunner;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.inject.Injector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** The steps of the manual on real processes, none of which is restarted. */
class FromObservingToHealingTest {
  private static final Duration DEADLINE = Duration.ofMinutes(1);
  private static final ObjectMapper JSON = new ObjectMapper();

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  Path user;

  private Tarball release;
  private LocalCluster cluster;

  @Test
  void observeSwitchListUndoHealAndClear() throws Exception {
    release = Tarball.unpackIn(user);
    try (LocalCluster started =
        LocalCluster.in(release.cluster())
            .installation(new Installation(release.home()))
            .impatientClient()
            .set("dfs.direct.mode", "observe")
            .set("dfs.direct.peer.timeout", "10s")
            .set("dfs.datanode.scan.period.hours", "-1")
            .start()) {
      cluster = started;
      List<ProcessHandle> processes = processes();
      Sample worn = new Sample("/worn", Sample.MIB).writeTo(cluster.fileSystem());
      Injection rot = worn.rotEveryReplica(cluster);

      observe(worn, rot);
      switchToHealing(worn, rot);
      undoAGuessAndHealFromABackup();
      clearADisk();

      assertThat(processes()).isEqualTo(processes);
    }
  }

  private void observe(Sample worn, Injection rot) throws Exception {
    assertThatIOException().isThrownBy(() -> worn.assertWholeIn(cluster.fileSystem()));
    Sample pair = new Sample("/pair", 200_000);
    List<Path> flipped = write(pair, 2).subList(0, 1);
    assertThat(new Injector(1).inject(Fault.bits(999), flipped).files()).hasSize(1);
    await()
        .atMost(DEADLINE)
        .until(
            () -> {
              pair.assertWholeIn(cluster.fileSystem());
              return !Files.exists(flipped.get(0));
            });
    release.direct("scrub").expect(1);
    await()
        .atMost(DEADLINE)
        .untilAsserted(
            () ->
                assertThat(release.direct("status").out())
                    .contains(
                        "Healing would have kept 1 replica that stock threw away or hides, and 1 file that")
                    .containsSubsequence("FILES THAT HEALING WOULD KEEP", "/worn"));
    assertThat(rot.stillDamaged()).hasSize(3);
  }

  private void switchToHealing(Sample worn, Injection rot) throws Exception {
    assertThat(reconfigure(cluster.dataNode(0), "heel"))
        .contains("FAILED", "dfs.direct.mode is \"heel\", but must be heal or observe");
    assertThat(release.direct("status").out()).contains("by 4 daemons in observe mode");

    for (Daemon daemon : cluster.daemons()) {
      assertThat(reconfigure(daemon, "heal")).contains("SUCCESS: Changed property dfs.direct.mode");
    }

    await().atMost(DEADLINE).until(() -> rot.stillDamaged().isEmpty());
    worn.assertWholeIn(cluster.fileSystem());
    assertThat(release.direct("events", "/worn").expect(0).lines().map(line -> line.split(" +")[2]))
        .contains("would-heal", "heal");
    for (Daemon dataNode : cluster.dataNodes()) {
      assertThat(dataNode.log()).content().containsPattern("Healed \\d+ sectors of");
    }
  }

  private void undoAGuessAndHealFromABackup() throws Exception {
    Sample lone = new Sample("/lone", 100_000);
    Injection flip = new Injector(1).inject(Fault.bits(12_345), write(lone, 1));
    assertThat(flip.files()).hasSize(1);
    release.direct("scrub", "/lone").expect(0);
    assertThat(flip.stillDamaged()).isEmpty();
    JsonNode guess = JSON.readTree(release.direct("events", "--json", "/lone").expect(0));
    assertThat(guess.get("kind").asText()).isEqualTo("guess");

    release.direct("undo", guess.get("id").asText()).expect(0);
    assertThat(release.direct("scrub", "/lone").expect(2))
        .contains("/lone", "512 B at [1536, 2048)");
    assertThat(flip.stillDamaged()).hasSize(1);

    Files.write(user.resolve("backup"), lone.bytes());
    assertThat(release.direct("resolve", "/lone", "--from", "backup").expect(0))
        .contains("Replaced 512 bytes");
    lone.assertWholeIn(cluster.fileSystem());
  }

  private void clearADisk() throws Exception {
    JsonNode node = status().requiredAt("/dataNodes/0");
    assertThat(node.requiredAt("/volumes/0/verdict").asText()).isEqualTo("RETIRE");

    release
        .direct("clear", node.get("address").asText(), node.requiredAt("/volumes/0/path").asText())
        .expect(0);

    assertThat(status().get("dataNodes"))
        .filteredOn(each -> each.get("uuid").equals(node.get("uuid")))
        .singleElement()
        .matches(each -> each.at("/volumes/0/verdict").asText().equals("KEEP"));
  }

  /** Edits the daemon's files, and returns what Hadoop's own command says of the change. */
  private String reconfigure(Daemon daemon, String mode) throws Exception {
    try (Stream<Path> files = Files.walk(daemon.log().getParent(), 2)) {
      for (Path site : files.filter(file -> file.toString().endsWith("-site.xml")).toList()) {
        Files.writeString(
            site,
            Files.readString(site)
                .replaceFirst("(<name>dfs.direct.mode</name>\\s*<value>)\\w+", "$1" + mode));
      }
    }
    String role = cluster.dataNodes().contains(daemon) ? "datanode" : "namenode";
    String address = "127.0.0.1:" + daemon.rpcAddress().getPort();
    dfsadmin("-reconfig", role, address, "start");
    return await()
        .atMost(DEADLINE)
        .until(
            () -> dfsadmin("-reconfig", role, address, "status"),
            said -> said.contains("finished"));
  }

  private String dfsadmin(String... arguments) throws Exception {
    PrintStream usual = System.out;
    ByteArrayOutputStream said = new ByteArrayOutputStream();
    System.setOut(new PrintStream(said, true, StandardCharsets.UTF_8));
    try {
      assertThat(ToolRunner.run(new DFSAdmin(cluster.configuration()), arguments)).isZero();
    } finally {
      System.setOut(usual);
    }
    return said.toString(StandardCharsets.UTF_8);
  }

  /** Returns its block files, which it knows by their length. */
  private List<Path> write(Sample sample, int replication) throws IOException {
    try (OutputStream out =
        cluster
            .fileSystem()
            .create(new org.apache.hadoop.fs.Path(sample.name()), (short) replication)) {
      out.write(sample.bytes());
    }
    return cluster.replicaFiles().stream()
        .filter(file -> file.toFile().length() == sample.lengthBytes())
        .toList();
  }

  private JsonNode status() throws Exception {
    return JSON.readTree(release.direct("status", "--json").out());
  }

  private List<ProcessHandle> processes() {
    return cluster.daemons().stream().map(daemon -> daemon.process().orElseThrow()).toList();
  }
}
