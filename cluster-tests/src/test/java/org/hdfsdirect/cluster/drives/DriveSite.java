package org.hdfsdirect.cluster.drives;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.abort;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.awaitility.core.ConditionFactory;
import org.hdfsdirect.cluster.Utf8;
import org.hdfsdirect.faults.cluster.ClusterBuilder;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.cluster.Role;
import org.hdfsdirect.faults.drive.DriveBay;
import org.hdfsdirect.faults.drive.DriveFormat;
import org.hdfsdirect.faults.drive.FailingDrive;
import org.hdfsdirect.hdfs.operator.cli.AdminTool;

/** A cluster of processes, on failing drives: one for each DataNode, and one for the rest. */
final class DriveSite implements AutoCloseable {
  static final int PAGE = 4096;
  static final int MIB = 1 << 20;

  /** A DataNode takes no block unless a whole GiB stays free. */
  static final long DRIVE_BYTES = 4096L * MIB;

  final DriveBay bay;
  private final Path directory;
  private final List<FailingDrive> drives = new ArrayList<>();
  final LocalCluster cluster;

  DriveSite(DriveFormat format, int dataNodes, Consumer<ClusterBuilder> choices)
      throws IOException {
    skipUnlessAvailable();
    directory = Files.createTempDirectory(Path.of("target"), "drives").toRealPath();
    bay = DriveBay.in(directory.resolve("drives"));
    ClusterBuilder plan =
        LocalCluster.in(directory.resolve("cluster"))
            .dataNodes(dataNodes)
            .impatientClient()
            .jvmOptions(quickStartAnd())
            .set("fs.hdfs.impl.disable.cache", "true")
            .set("dfs.datanode.scan.period.hours", "-1")
            .set("dfs.namenode.redundancy.interval.seconds", "1")
            .set("dfs.namenode.reconstruction.pending.timeout-sec", "5")
            // A busy machine can stall a healthy peer for longer than the default.
            .set("dfs.direct.peer.timeout", "10s");
    try {
      for (int index = 0; index <= dataNodes; index++) {
        drives.add(bay.add(format, DRIVE_BYTES));
        Path storage = drives.get(index).root().resolve("storage");
        if (index < dataNodes) {
          plan.storage(Role.DATA_NODE, index, storage);
        } else {
          plan.storage(Role.NAME_NODE, 0, storage);
        }
      }
      for (int index = 0; index < 3; index++) {
        plan.storage(Role.JOURNAL_NODE, index, drives.get(dataNodes).root().resolve("j" + index));
      }
      choices.accept(plan);
      cluster = plan.start();
    } catch (IOException | RuntimeException failure) {
      bay.close();
      throw failure;
    }
  }

  static void skipUnlessAvailable() {
    DriveBay.whyUnavailable()
        .ifPresent(
            reason -> {
              System.err.println("Skipped, since " + reason);
              abort(reason);
            });
  }

  /** Most of these tests' time goes into starting JVMs. */
  static String[] quickStartAnd(String... more) {
    List<String> options = new ArrayList<>(List.of(more));
    options.addAll(
        List.of(
            "-Xmx512m",
            "-Xmn128m",
            "-XX:MetaspaceSize=128m",
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:+UseTransparentHugePages",
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-BytecodeVerificationRemote"));
    return options.toArray(new String[0]);
  }

  static ConditionFactory eventually() {
    return await().atMost(Duration.ofSeconds(60)).pollInterval(Duration.ofMillis(200));
  }

  FailingDrive driveOf(Daemon daemon) {
    return drives.stream()
        .filter(drive -> daemon.storageDirectory().startsWith(drive.root()))
        .findAny()
        .orElseThrow();
  }

  /** A client of its own, which the caller closes. */
  DistributedFileSystem newClient() throws IOException {
    return (DistributedFileSystem) FileSystem.newInstance(cluster.configuration());
  }

  long counter(String name) throws IOException {
    return RepairCounts.of(cluster).sum(name);
  }

  void awaitIdle() {
    eventually().until(() -> counter("HealsPending") == 0);
  }

  /** Runs a command with {@code --json}. */
  JsonNode direct(String command, String... arguments) throws IOException {
    List<String> words = new ArrayList<>(List.of(command, "--json"));
    words.addAll(List.of(arguments));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new AdminTool(Utf8.printingTo(out), System.err)
        .launch(cluster.configuration(), words.toArray(new String[0]));
    return new ObjectMapper().readTree(out.toString(UTF_8));
  }

  /** What the status says of a DataNode's volume. */
  JsonNode volumeOf(Daemon dataNode) throws IOException {
    return direct("status").findParents("verdict").stream()
        .filter(volume -> Path.of(volume.get("path").asText()).equals(dataNode.storageDirectory()))
        .findAny()
        .orElseGet(new ObjectMapper()::createObjectNode);
  }

  /** The daemons' logs stay. */
  @Override
  public void close() throws IOException {
    try (bay) {
      cluster.close();
    }
    FileUtils.deleteDirectory(directory.resolve("drives").toFile());
  }
}
