package org.hdfsdirect.cluster.drives;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.hdfsdirect.cluster.drives.DriveSite.MIB;
import static org.hdfsdirect.cluster.drives.DriveSite.PAGE;
import static org.hdfsdirect.cluster.drives.DriveSite.eventually;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import org.hdfsdirect.cluster.drives.DriveFile.Replica;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.drive.DriveFormat;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Sectors under replicas that give EIO until they are rewritten, through a real page cache. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class BadSectorCases {
  private static final int LENGTH = 6 * MIB + 1333;

  /** Far enough into a file for the kernel to read it in its largest folios. */
  private static final int BAD_PAGE = 3 * MIB + 5 * PAGE;

  private final DriveFormat format;
  private DriveSite site;
  private DriveFile file;

  BadSectorCases(DriveFormat format) {
    this.format = format;
  }

  @BeforeAll
  void start() throws IOException {
    site = new DriveSite(format, 3, plan -> {});
  }

  @AfterEach
  void clear() throws IOException {
    site.bay.clearFaults();
    file.delete();
    site.awaitIdle();
  }

  @AfterAll
  void stop() throws IOException {
    if (site != null) {
      site.close();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100})
  void neighbouringBadSectorsInAllReplicasFailNoReader(int failureMillis) throws Exception {
    file = DriveFile.write(site, LENGTH, 3);
    long lostBefore = site.counter("SectorsBeyondRepair");
    site.bay.failSlowly(Duration.ofMillis(failureMillis));
    for (int index = 0; index < 3; index++) {
      Replica replica = file.replicas().get(index);
      replica.breakSectors(replica.data(), BAD_PAGE + index * 4 * PAGE);
    }
    Callable<Void> reader =
        () -> {
          file.assertReadsWhole();
          return null;
        };
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Void> read : threads.invokeAll(Collections.nCopies(9, reader))) {
        read.get();
      }
    } finally {
      threads.shutdown();
    }
    for (Replica replica : file.replicas()) {
      eventually().until(() -> replica.drive().badSectors() == 0);
      assertThat(replica.drive().failedReads()).isPositive();
      replica.awaitWholeOnMedium();
    }
    assertThat(site.counter("SectorsBeyondRepair")).isEqualTo(lostBefore);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100})
  void aLoneReplicaLosesOnePage(int failureMillis, @TempDir Path local) throws IOException {
    file = DriveFile.write(site, LENGTH, 1);
    Replica replica = file.replicas().get(0);
    long pagesBefore = badPagesOf(replica);
    site.bay.failSlowly(Duration.ofMillis(failureMillis));
    replica.breakSectors(replica.data(), BAD_PAGE + 1024);

    assertThatThrownBy(replica::assertServesWhole).isInstanceOf(IOException.class);
    replica.assertServes(0, BAD_PAGE);
    replica.assertServes(BAD_PAGE + PAGE, LENGTH);
    site.direct("scrub", file.path());

    String onePage = "[{\"start\":%d,\"end\":%d}]".formatted(BAD_PAGE, BAD_PAGE + PAGE);
    eventually()
        .untilAsserted(
            () ->
                assertThat(site.direct("status").at("/losses/files/0/ranges"))
                    .hasToString(onePage));
    assertThat(badPagesOf(replica)).isEqualTo(pagesBefore + 1);
    assertSalvageLoses(local, BAD_PAGE);
  }

  @Test
  void salvageGetsPastAnyNumberOfBadPages(@TempDir Path local) throws IOException {
    file = DriveFile.write(site, LENGTH, 1);
    long[] pages = LongStream.range(0, 40).map(index -> MIB + 3 * index * PAGE).toArray();
    file.replicas().get(0).breakSectors(file.replicas().get(0).data(), pages);

    assertSalvageLoses(local, pages);
  }

  @ParameterizedTest
  @ValueSource(ints = {700, LENGTH})
  void theLastPagesOfBothFilesAreHealed(int length) throws IOException {
    file = DriveFile.write(site, length, 3);
    Replica first = file.replicas().get(0);
    Replica second = file.replicas().get(1);
    // Stock keeps the last checksum in memory until a restart, and then reads it unguarded.
    second.node().restart(Jar.DIRECT);
    first.breakSectors(first.data(), length - 1);
    second.breakSectors(second.meta(), second.goodMeta().length - 1);

    for (Replica replica : List.of(first, second)) {
      replica.assertServesWhole();
      eventually().until(() -> replica.drive().badSectors() == 0);
      assertThat(replica.drive().failedReads()).isPositive();
      replica.awaitWholeOnMedium();
    }
  }

  @Test
  void lastPagesThatACrashLeftPaddedAreCutBack() throws IOException {
    file = DriveFile.write(site, LENGTH, 3);
    Replica first = file.replicas().get(0);
    Replica second = file.replicas().get(1);
    first.node().kill();
    second.node().kill();
    for (Path padded : List.of(first.data(), second.meta())) {
      Files.write(
          padded, new byte[(int) (PAGE - Files.size(padded) % PAGE)], StandardOpenOption.APPEND);
    }
    first.node().start(Jar.DIRECT);
    second.node().start(Jar.DIRECT);

    second.assertServesWhole();
    first.awaitWholeOnMedium();
    second.awaitWholeOnMedium();
    eventually().until(() -> file.located().getLocations().length == 3);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100})
  void aLoneReplicaIsHealedFromThePageCache(int failureMillis) throws IOException {
    Replica replica;
    long pagesBefore;
    // Some machines reclaim cached pages within seconds, which leaves nothing to heal from.
    for (int trial = 1; ; trial++) {
      long reclaimedBefore = pagesReclaimed();
      file = DriveFile.write(site, LENGTH, 1);
      replica = file.replicas().get(0);
      pagesBefore = badPagesOf(replica);
      site.bay.failSlowly(Duration.ofMillis(failureMillis));
      replica.drive().breakSector(replica.data(), BAD_PAGE);
      replica.drive().breakSector(replica.data(), LENGTH - 1);

      site.direct("scrub", file.path());

      if (replica.drive().badSectors() == 0 || pagesReclaimed() == reclaimedBefore || trial == 3) {
        break;
      }
      clear();
    }

    assertThat(replica.drive().failedReads()).isPositive();
    assertThat(replica.drive().badSectors()).isZero();
    replica.awaitWholeOnMedium();
    long expected = pagesBefore + 2;
    eventually().until(() -> badPagesOf(file.replicas().get(0)), pages -> pages == expected);
  }

  /** By the kernel's own choice. Pages that a program asks it to drop do not count. */
  private static long pagesReclaimed() throws IOException {
    return Files.readAllLines(Path.of("/proc/vmstat")).stream()
        .filter(line -> line.startsWith("pgsteal_"))
        .mapToLong(line -> Long.parseLong(line.split(" ")[1]))
        .sum();
  }

  private long badPagesOf(Replica replica) {
    return eventually()
        .until(() -> site.volumeOf(replica.node()).at("/recent/badPages"), JsonNode::isNumber)
        .asLong();
  }

  private void assertSalvageLoses(Path local, long... pages) throws IOException {
    Path copy = local.resolve("copy");
    JsonNode report = site.direct("salvage", file.path(), copy.toString());
    assertThat(report.findValues("start").stream().mapToLong(JsonNode::asLong).toArray())
        .containsExactly(pages);
    byte[] expected = file.bytes().clone();
    Arrays.stream(pages)
        .forEach(page -> Arrays.fill(expected, (int) page, (int) page + PAGE, (byte) 0));
    assertThat(Arrays.mismatch(Files.readAllBytes(copy), expected)).isEqualTo(-1);
  }
}
