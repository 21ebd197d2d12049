package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** Files with no intact replica, on DataNodes that are processes of their own. */
class DamagedProcessesTest {
  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  static Path directory;

  private static LocalCluster cluster;

  @BeforeAll
  static void start() throws IOException {
    cluster =
        LocalCluster.in(directory.resolve("cluster"))
            .set("dfs.blocksize", "1m")
            .set("dfs.datanode.scan.period.hours", "-1")
            .set("dfs.direct.peer.timeout", "10s")
            .start();
  }

  @AfterAll
  static void stop() {
    IOUtils.closeStream(cluster);
  }

  @Test
  void theShadedClientOf336ReadsThemWhole() throws Exception {
    Sample sample = new Sample("/old-client", 2 * Sample.MIB).writeTo(cluster.fileSystem());
    sample.rotEveryReplica(cluster);
    long mendedBefore = RepairCounts.of(cluster).mended();
    Path copy = directory.resolve("copy");

    assertThat(oldClient("org.apache.hadoop.util.VersionInfo")).startsWith("Hadoop 3.3.6");
    oldClient("org.apache.hadoop.fs.FsShell", "-get", sample.name(), copy);

    sample.assertIs(Files.readAllBytes(copy));
    assertThat(RepairCounts.of(cluster).mended()).isGreaterThan(mendedBefore);
  }

  @Test
  void webHdfsReadsThemWhole() throws Exception {
    Sample sample = new Sample("/web", 2 * Sample.MIB).writeTo(cluster.fileSystem());
    sample.rotEveryReplica(cluster);
    long mendedBefore = RepairCounts.of(cluster).mended();
    URI open = cluster.nameNode(0).webAddress().resolve("/webhdfs/v1" + sample.name() + "?op=OPEN");

    HttpResponse<byte[]> response =
        HttpClient.newBuilder()
            .proxy(HttpClient.Builder.NO_PROXY)
            .version(HttpClient.Version.HTTP_1_1)
            .followRedirects(HttpClient.Redirect.NORMAL)
            .build()
            .send(HttpRequest.newBuilder(open).build(), HttpResponse.BodyHandlers.ofByteArray());

    assertThat(response.statusCode()).isEqualTo(200);
    sample.assertIs(response.body());
    assertThat(RepairCounts.of(cluster).mended()).isGreaterThan(mendedBefore);
  }

  @Test
  void killingAHealingDataNodeLosesNothing() throws Exception {
    Sample sample = new Sample("/killed", 12 * Sample.MIB).writeTo(cluster.fileSystem());
    Daemon victim = cluster.dataNode(0);
    List<Path> held =
        sample.blockFiles(cluster).stream()
            .filter(file -> file.startsWith(victim.storageDirectory()))
            .toList();
    Map<Path, byte[]> sound = contents(held);
    Injection rot = sample.rotEveryReplica(cluster);
    Map<Path, byte[]> rotten = contents(held);

    // Slow enough to be caught in the act.
    CompletableFuture<Integer> firstScrub =
        CompletableFuture.supplyAsync(() -> scrub(sample, "1m"));
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(10))
        .until(() -> !rot.stillDamaged().containsAll(held));
    victim.kill();

    assertThat(rot.stillDamaged()).as("killed before it was done").containsAnyElementsOf(held);
    contents(held).forEach((file, now) -> assertNoWorse(now, sound.get(file), rotten.get(file)));
    sample.assertWholeIn(cluster.fileSystem());

    victim.start(Jar.DIRECT);
    firstScrub.get(2, TimeUnit.MINUTES);
    assertThat(scrub(sample, "1g")).isZero();
    assertThat(rot.stillDamaged()).isEmpty();
    contents(held).forEach((file, now) -> assertThat(now).isEqualTo(sound.get(file)));
    sample.assertWholeIn(cluster.fileSystem());
  }

  private static void assertNoWorse(byte[] now, byte[] sound, byte[] rotten) {
    assertThat(now).hasSameSizeAs(sound);
    assertThat(
            IntStream.range(0, now.length)
                .filter(at -> now[at] != sound[at] && now[at] != rotten[at]))
        .as("bytes that are neither healed nor as they were")
        .isEmpty();
  }

  private static int scrub(Sample sample, String rate) {
    return new AdminTool(System.out, System.err)
        .launch(cluster.configuration(), "scrub", "--rate", rate, sample.name());
  }

  private static Map<Path, byte[]> contents(List<Path> files) throws IOException {
    Map<Path, byte[]> contents = new HashMap<>();
    for (Path file : files) {
      contents.put(file, Files.readAllBytes(file));
    }
    return contents;
  }

  private static String oldClient(Object... mainAndArguments) throws Exception {
    Path jars = Path.of(System.getProperty("repository.root"), "release/target/old-client/*");
    Stream<Object> java =
        Stream.of(
            Installation.java(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            cluster.confDirectory() + File.pathSeparator + jars);
    return Program.run(
            directory, Map.of(), Stream.concat(java, Stream.of(mainAndArguments)).toArray())
        .expect(0);
  }
}
