package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.hdfsdirect.faults.cluster.ClusterBuilder;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.inject.Injection;

/** On real daemons: install, damage, read, scrub, uninstall, and read on stock again. */
record OperatorsDay(Path launcher, HadoopHome hadoop, Path javaHome) {
  private static final Duration DEADLINE = Duration.ofMinutes(1);
  private static final List<Sample> SAMPLES =
      List.of(new Sample("/read", Sample.MIB), new Sample("/cold", 3 * Sample.MIB));

  void play() throws Exception {
    Path jar = hadoop.hdfs().resolve(hadoop.hdfs().toFile().list()[0]);
    byte[] before = Files.readAllBytes(jar);
    ClusterBuilder plan =
        LocalCluster.in(Files.createTempDirectory(hadoop.home().getParent(), "cluster"))
            .installation(hadoop.runningOn(javaHome).asInstallation())
            .java(javaHome.resolve("bin/java"))
            .impatientClient()
            .set("dfs.direct.peer.timeout", "10s")
            .set("dfs.datanode.scan.period.hours", "-1");

    assertThat(direct("install", hadoop.home()).expect(0))
        .contains("now has HDFS-DIRECT", "link on " + javaHome);
    try (LocalCluster cluster = plan.start()) {
      Files.copy(
          cluster.confDirectory().resolve("core-site.xml"), hadoop.conf().resolve("core-site.xml"));
      Files.copy(
          cluster.confDirectory().resolve("log4j.properties"),
          hadoop.conf().resolve("log4j.properties"));
      String build = hadoop.hdfs("direct", "--version").expect(0).strip();
      for (Daemon daemon : cluster.daemons()) {
        assertThat(daemon.log()).content().containsOnlyOnce("Running " + build + " on Java");
      }
      mendAndScrub(cluster, build);
      assertThat(hadoop.hdfs("direct", "uninstall", hadoop.home()).expect(0))
          .contains("now has the stock jar");
      cluster.stop();
    }
    assertThat(hadoop.home().resolve("libexec/shellprofile.d")).isEmptyDirectory();
    assertThat(hadoop.hdfs().toFile().list()).containsExactly(jar.getFileName().toString());
    assertThat(jar).hasBinaryContent(before);

    try (LocalCluster stock = plan.start()) {
      for (Sample sample : SAMPLES) {
        sample.assertWholeIn(stock.fileSystem());
      }
      direct("install", hadoop.home()).expect(0);
      Program status = hadoop.hdfs("direct", "status");
      status.expect(3);
      assertThat(status.err()).hasLineCount(1).contains("stock", "installed, and needs a restart");
    }
  }

  private void mendAndScrub(LocalCluster cluster, String build) throws Exception {
    List<Injection> damage = new ArrayList<>();
    for (Sample sample : SAMPLES) {
      damage.add(sample.writeTo(cluster.fileSystem()).rotEveryReplica(cluster));
    }
    SAMPLES.get(0).assertWholeIn(cluster.fileSystem());
    await()
        .atMost(DEADLINE)
        .untilAsserted(
            () ->
                assertThat(hadoop.hdfs("direct", "status").out())
                    .containsPattern("sectors: [1-9][\\d,]* mended")
                    .contains("hdfs direct scrub"));
    assertThat(damage.get(1).stillDamaged()).hasSize(3);

    assertThat(hadoop.hdfs("direct", "scrub").expect(0))
        .contains("6 replicas whole, 0 still damaged");
    for (Injection rot : damage) {
      assertThat(rot.stillDamaged()).isEmpty();
    }
    long sectorsHit =
        damage.stream()
            .flatMap(Injection::hits)
            .map(hit -> Map.entry(hit.file(), hit.offsetBytes() / 512))
            .distinct()
            .count();
    await()
        .atMost(DEADLINE)
        .untilAsserted(
            () -> {
              // So much rot in so little data is a reason to retire the disks, which is exit code
              // 1.
              JsonNode status =
                  new ObjectMapper().readTree(hadoop.hdfs("direct", "status", "--json").expect(1));
              assertThat(status.requiredAt("/sectors/healed").asLong()).isEqualTo(sectorsHit);
              assertThat(status.requiredAt("/losses/files")).isEmpty();
              assertThat(status.findValuesAsText("build")).hasSize(4).containsOnly(build);
            });
  }

  private Program direct(Object... arguments) throws Exception {
    return Program.run(
        hadoop.home().getParent(),
        Map.of("JAVA_HOME", javaHome.toString()),
        Stream.concat(Stream.of(launcher), Stream.of(arguments)).toArray());
  }
}
