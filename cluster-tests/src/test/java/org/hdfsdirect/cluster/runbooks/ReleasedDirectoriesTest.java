package org.hdfsdirect.cluster.runbooks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.cluster.runbooks.OneJournalCluster.JOURNAL;
import static org.hdfsdirect.cluster.runbooks.OneJournalCluster.NAME;
import static org.hdfsdirect.cluster.runbooks.Runbook.type;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.hdfsdirect.cluster.editlog.Namespace;
import org.hdfsdirect.cluster.editlog.StoredSegment;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.operator.offline.OfflineEditLogs;
import org.hdfsdirect.hdfs.operator.offline.OfflineMetadata;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The directories that {@link OneJournalCluster#liveAndCrash} left under each release. */
@BetterThanStock
@DisabledIfSystemProperty(
    named = "hadoop.version",
    matches = "3\\.3\\..*",
    disabledReason = "Their layout is newer than Hadoop 3.3's")
class ReleasedDirectoriesTest {
  @TempDir private Path base;

  private void unpack(String release) throws IOException {
    try (InputStream archive =
        getClass().getResourceAsStream("directories-" + release + ".tar.gz")) {
      Files.copy(archive, base.resolve("archive"));
    }
    type(base, "tar -xzf archive --no-same-owner");
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.1.0", "second-release"})
  void theyAreSoundAndOpen(String release) throws IOException {
    unpack(release);
    assertThat(OfflineMetadata.check(currents())).isEmpty();
    assertThat(OfflineEditLogs.check(currents(), true)).isEmpty();
    assertStartsWhole();
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.1.0", "second-release"})
  void theirSidecarsMendThem(String release) throws IOException {
    unpack(release);
    Map<Path, byte[]> originals = new HashMap<>();
    for (String name :
        List.of(
            NAME + "/VERSION",
            NAME + "/seen_txid",
            NAME + "/fsimage_0000000000000000012",
            NAME + "/fsimage_0000000000000000012.md5",
            JOURNAL + "/VERSION",
            JOURNAL + "/last-writer-epoch")) {
      Path file = base.resolve(name);
      byte[] bytes = Files.readAllBytes(file);
      originals.put(file, bytes.clone());
      bytes[bytes.length - 2] ^= 1;
      Files.write(file, bytes);
    }
    Files.write(base.resolve(JOURNAL + "/last-promised-epoch"), new byte[0]);
    for (Path current : currents()) {
      // Only the mark tells this from a torn write.
      StoredSegment open = StoredSegment.open(current, 13);
      new Injector(1)
          .inject(Fault.overwrite(open.original().length - 4, new byte[] {1, 2, 3}), open.file());
      assertThat(open.isIntact()).isFalse();
    }

    assertThat(OfflineMetadata.repair(currents()))
        .hasSize(7)
        .allMatch(finding -> finding.outcome() == MetadataFinding.Outcome.MENDED);
    originals.forEach((file, bytes) -> assertThat(file).hasBinaryContent(bytes));
    assertStartsWhole();
  }

  private List<Path> currents() {
    return List.of(base.resolve(NAME), base.resolve(JOURNAL));
  }

  private void assertStartsWhole() throws IOException {
    try (OneJournalCluster daemons = OneJournalCluster.start(base, false)) {
      Namespace.assertHolds(daemons.cluster().getFileSystem(), 20);
    }
  }
}
