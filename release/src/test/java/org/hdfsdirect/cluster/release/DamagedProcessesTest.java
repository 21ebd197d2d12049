package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.faults.cluster.Installation;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.RepairCounts;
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
