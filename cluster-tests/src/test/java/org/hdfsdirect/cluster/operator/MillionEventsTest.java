package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.hdfs.history.EventHistory;
import org.hdfsdirect.hdfs.history.EventKind;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The command runs in a process of its own, with a heap that holds a fraction of the events. */
class MillionEventsTest {
  private static final int EVENTS_PER_VOLUME = 250_000;
  private static final int OF_THE_FILE_ONE_IN = 50_000;

  @Test
  void theyAreListedInBoundedMemory(@TempDir Path scratch) throws Exception {
    try (Site site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 2)) {
      site.write("/wanted", 1000);
      ExtendedBlock block = site.blocks("/wanted").get(0).getBlock();
      List<MiniDFSCluster.DataNodeProperties> stopped =
          List.of(site.mini().stopDataNode(0), site.mini().stopDataNode(0));
      for (int volume = 0; volume < 4; volume++) {
        fill(site.mini().getInstanceStorageDir(volume / 2, volume % 2).toPath(), volume, block);
      }
      for (MiniDFSCluster.DataNodeProperties node : stopped) {
        site.mini().restartDataNode(node, true);
      }
      site.mini().waitActive();
      site.awaitReports();

      try (Stream<String> lines = list(site, scratch, "/wanted")) {
        assertThat(lines.toList())
            .hasSize(4 * EVENTS_PER_VOLUME / OF_THE_FILE_ONE_IN)
            .isSorted()
            .allMatch(line -> line.endsWith("/wanted [0, 512)"));
      }
      try (Stream<String> lines = list(site, scratch)) {
        assertThat(lines.count()).isEqualTo(4L * EVENTS_PER_VOLUME);
      }
    }
  }

  private static void fill(Path volume, int index, ExtendedBlock block) throws IOException {
    AtomicLong millis = new AtomicLong(1_700_000_000_000L + 1000L * index);
    EventHistory history = new EventHistory(volume, Long.MAX_VALUE, () -> millis.addAndGet(4000));
    for (int event = 1; event <= EVENTS_PER_VOLUME; event++) {
      history.add(
          EventKind.HEAL
              .event()
              .setPoolId(block.getBlockPoolId())
              .setBlockId(block.getBlockId() + event % OF_THE_FILE_ONE_IN)
              .setGenerationStamp(block.getGenerationStamp())
              .setReplicaBytes(1000)
              .setEnd(512)
              .setSectors(1)
              .addProofs("peer"));
      if (event % 10_000 == 0) {
        history.save(true);
      }
    }
  }

  private static Stream<String> list(Site site, Path scratch, String... path) throws Exception {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx48m",
                "-cp",
                System.getProperty("java.class.path"),
                "org.hdfsdirect.hdfs.tools.DirectAdmin",
                "events",
                "-fs",
                site.mini().getURI().toString()));
    command.addAll(List.of(path));
    Path out = scratch.resolve("out");
    Path err = scratch.resolve("err");
    long startNanos = System.nanoTime();
    Process process =
        new ProcessBuilder(command)
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
    try {
      assertThat(process.waitFor(3, TimeUnit.MINUTES)).isTrue();
    } finally {
      process.destroy();
    }
    assertThat(process.exitValue()).as(Files.readString(err)).isZero();
    System.out.println(
        "Listed the events of "
            + List.of(path)
            + " in "
            + Duration.ofNanos(System.nanoTime() - startNanos));
    return Files.lines(out).filter(line -> line.contains("  heal  "));
  }
}
