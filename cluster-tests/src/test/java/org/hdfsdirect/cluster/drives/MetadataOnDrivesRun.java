package org.hdfsdirect.cluster.drives;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.drives.DriveSite.PAGE;
import static org.hdfsdirect.cluster.drives.DriveSite.eventually;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.drive.DriveFormat;
import org.hdfsdirect.faults.drive.FailingDrive;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A NameNode's files on a failing drive. */
class MetadataOnDrivesRun {
  private static final int DIRECTORIES = 300;

  @ParameterizedTest
  @EnumSource
  void thePeriodicCheckHealsWhatThePageCacheHides(DriveFormat format) throws IOException {
    try (DriveSite site =
        new DriveSite(format, 0, plan -> plan.set("dfs.direct.metadata.check.interval", "1s"))) {
      FailingDrive drive = site.driveOf(site.cluster.nameNode(0));
      Path current = site.cluster.nameNode(0).storageDirectory().resolve("current");
      writeTwoSegments(site);
      Path closed = segmentIn(current, "edits_0");
      Path open = segmentIn(current, "edits_inprogress");
      Map<Path, byte[]> good = new HashMap<>();
      for (Path file :
          List.of(closed, open, current.resolve("VERSION"), current.resolve("seen_txid"))) {
        good.put(file, Files.readAllBytes(file));
      }

      drive.breakSector(closed, 0);
      drive.breakSector(closed, Files.size(closed) - 1);
      drive.breakSector(current.resolve("VERSION"), 0);
      drive.flipBit(open, 2 * PAGE);
      drive.flipBit(current.resolve("seen_txid"), 0);

      // The sector of a file that was replaced stays bad, so only the files can tell.
      for (Path file : good.keySet()) {
        eventually().alias("the healing of " + file).until(() -> mediumHolds(file, good.get(file)));
      }
      assertThat(drive.failedReads()).isPositive();
    }
  }

  @ParameterizedTest
  @EnumSource
  void aNameNodeStartsOverBadSectorsInItsLog(DriveFormat format) throws IOException {
    try (DriveSite site = new DriveSite(format, 0, plan -> {})) {
      Daemon nameNode = site.cluster.nameNode(0);
      FailingDrive drive = site.driveOf(nameNode);
      Path first = nameNode.storageDirectory();
      writeTwoSegments(site);
      nameNode.kill();
      Path open = segmentIn(first.resolve("current"), "edits_inprogress");
      long end = endOfRecords(open);
      breakSectors(drive, open, end + PAGE, Files.size(open) - 1);
      assertStartsWithAll(site, 2 * DIRECTORIES);

      writeTwoSegments(site);
      nameNode.kill();
      Path second = drive.root().resolve("second");
      FileUtils.copyDirectory(first.toFile(), second.toFile());
      nameNode.set("dfs.namenode.name.dir", first.toUri() + "," + second.toUri());
      for (Path directory : List.of(first, second)) {
        // The copies fail in neighbouring pages, which the page cache reads together.
        int back = directory.equals(first) ? 1 : 1 + PAGE;
        Path closed = segmentIn(directory.resolve("current"), "edits_0");
        breakSectors(drive, closed, Files.size(closed) - back);
        open = segmentIn(directory.resolve("current"), "edits_inprogress");
        breakSectors(drive, open, endOfRecords(open) - back);
      }
      assertStartsWithAll(site, 4 * DIRECTORIES);
    }
  }

  @ParameterizedTest
  @EnumSource
  void journalNodesWithABadSectorEachMendOneAnother(DriveFormat format) throws IOException {
    try (DriveSite site = new DriveSite(format, 0, plan -> plan.highlyAvailable())) {
      writeTwoSegments(site);
      site.cluster.close();
      FailingDrive drive = site.driveOf(site.cluster.journalNode(0));
      Map<Path, byte[]> good = new HashMap<>();
      for (int index = 0; index < 3; index++) {
        Path current = site.cluster.journalNode(index).storageDirectory().resolve("local/current");
        Path closed = segmentIn(current, "edits_0");
        good.put(closed, Files.readAllBytes(closed));
        breakSectors(drive, closed, 2L * index * PAGE);
      }
      for (int index = 0; index < 3; index++) {
        site.cluster.journalNode(index).start(Jar.DIRECT);
      }
      site.cluster.nameNode(0).start(Jar.DIRECT);
      site.cluster.makeActive(0);

      try (DistributedFileSystem fs = site.newClient()) {
        assertThat(fs.listStatus(new org.apache.hadoop.fs.Path("/"))).hasSize(2 * DIRECTORIES);
      }
      assertThat(drive.failedReads()).isPositive();
      assertThat(good.keySet())
          .anySatisfy(file -> assertThat(mediumHolds(file, good.get(file))).isTrue());
    }
  }

  private static void assertStartsWithAll(DriveSite site, int directories) throws IOException {
    Daemon nameNode = site.cluster.nameNode(0);
    nameNode.start(Jar.DIRECT);
    site.cluster.awaitReady();
    try (DistributedFileSystem fs = site.newClient()) {
      assertThat(fs.listStatus(new org.apache.hadoop.fs.Path("/"))).hasSize(directories);
    }
    assertThat(site.driveOf(nameNode).failedReads()).isPositive();
    assertThat(site.driveOf(nameNode).badSectors()).isZero();
    site.bay.clearFaults();
  }

  private static void writeTwoSegments(DriveSite site) throws IOException {
    try (DistributedFileSystem fs = site.newClient()) {
      for (int index = 0; index < 2 * DIRECTORIES; index++) {
        if (index == DIRECTORIES) {
          fs.rollEdits();
        }
        fs.mkdirs(new org.apache.hadoop.fs.Path("/" + System.nanoTime()));
      }
    }
  }

  private static void breakSectors(FailingDrive drive, Path file, long... offsets)
      throws IOException {
    for (long offset : offsets) {
      drive.breakSector(file, offset);
    }
    drive.evict(file);
  }

  /** The newest whose name starts so. */
  private static Path segmentIn(Path current, String prefix) throws IOException {
    try (Stream<Path> files = Files.list(current)) {
      return files
          .filter(file -> file.getFileName().toString().startsWith(prefix))
          .max(Path::compareTo)
          .orElseThrow();
    }
  }

  private static long endOfRecords(Path segment) throws IOException {
    byte[] bytes = Files.readAllBytes(segment);
    int end = bytes.length;
    while (bytes[end - 1] == -1) {
      end--;
    }
    return end;
  }

  /** Leaves the page cache as it is. */
  private static boolean mediumHolds(Path file, byte[] expected) throws Exception {
    Process dd =
        new ProcessBuilder("dd", "if=" + file, "iflag=direct", "bs=1M", "status=none").start();
    byte[] stored = dd.getInputStream().readAllBytes();
    return dd.waitFor() == 0 && Arrays.equals(stored, expected);
  }
}
