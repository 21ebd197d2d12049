package org.hdfsdirect.cluster.simulator.harm;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.commons.lang3.function.FailableRunnable;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.cluster.simulator.disk.FailingPages;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk.Condition;
import org.hdfsdirect.cluster.simulator.disk.WatchedVolume;
import org.hdfsdirect.cluster.simulator.oracle.Violation;
import org.hdfsdirect.cluster.simulator.oracle.Violation.Rule;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Each rule fires on real files, and stays quiet for the change next to it that is allowed. */
class HarmCheckTest {
  private static final int SECTOR = 512;
  private static final int LENGTH = 20 * SECTOR + 100;
  private static final int OWED = 18 * SECTOR;
  private static final DataChecksum CRC =
      DataChecksum.newDataChecksum(DataChecksum.Type.CRC32C, SECTOR);

  @TempDir private Path root;
  private final byte[] truth = new byte[LENGTH];
  private HarmCheck check;

  /** What runs inside this counts as the product's doing. */
  private static final class Product {
    static void does(FailableRunnable<IOException> change) throws IOException {
      change.run();
    }
  }

  /** Named as stock's class and method are. */
  private static final class FsDatasetImpl {
    static void updateReplicaUnderRecovery(Path file, int length) throws IOException {
      cut(file, length);
    }
  }

  @BeforeEach
  void writeTwoReplicas() throws IOException {
    root = root.toRealPath();
    new Random(1).nextBytes(truth);
    check =
        new HarmCheck(List.of(volume(0), volume(1)), effect -> {}, Product.class.getName()::equals);
    check.know(3, Map.of(7L, new BlockTruth(3, 1001, truth, OWED, LENGTH, CRC)));
    for (int node = 0; node < 2; node++) {
      Files.createDirectories(data(node).getParent());
      lay(node, truth);
    }
  }

  @AfterEach
  void stopWatching() {
    check.close();
  }

  enum Route {
    CHANNEL,
    RANDOM_ACCESS,
    TRUNCATE,
    SET_LENGTH,
    NEW_STREAM,
    OPEN_EMPTY,
    DELETE,
    OLD_DELETE,
    MOVE_AWAY,
    RENAME_OVER,
    COPY_OVER
  }

  @ParameterizedTest
  @EnumSource
  void rightBytesAreDestroyedByAnyRoute(Route route) throws IOException {
    destroy(route, data(1));
    assertThat(broken()).as("by somebody else").isEmpty();
    Product.does(() -> destroy(route, data(0)));
    assertThat(broken()).containsExactly(Rule.DESTROYED_BYTES);
    assertThat(check.harms().get(0).file()).isEqualTo(3);
  }

  @Test
  void healingAndRenamingAndCuttingWhatIsNotOwedAreNoHarm() throws IOException {
    write(data(0), 0, new byte[SECTOR]);
    Product.does(
        () -> {
          write(data(0), 0, truth);
          Files.move(meta(0), meta(0).resolveSibling("blk_7_1002.meta"));
          cut(data(0), OWED);
        });
    assertThat(broken()).isEmpty();
    Product.does(() -> cut(data(0), OWED - 1));
    assertThat(broken()).containsExactly(Rule.DESTROYED_BYTES);
  }

  @Test
  void whatIsNotOwedMayNotBeMadeWrong() throws IOException {
    Product.does(() -> write(data(0), OWED, new byte[8]));
    assertThat(broken()).containsExactly(Rule.DESTROYED_BYTES);
  }

  @Test
  void anUnreadablePageHasNothingToLose() throws IOException {
    FailingPages pages = FailingPages.add(data(0), 0, 1, Duration.ZERO, delay -> {});
    try (pages) {
      Product.does(() -> write(data(0), 0, new byte[FailingPages.PAGE_BYTES]));
      assertThat(FailingPages.countIn(data(0))).isZero();
    }
    assertThat(broken()).isEmpty();
  }

  @Test
  void aRightChecksumIsDestroyed() throws IOException {
    Product.does(() -> write(meta(0), ReplicaOnDisk.HEADER_BYTES, new byte[4]));
    assertThat(broken()).containsExactly(Rule.DESTROYED_CHECKSUMS);
  }

  @Test
  void aWriteReachesWhatAnUpgradeKept() throws IOException {
    Path kept = Files.createDirectories(volume(0).resolve("previous/rbw"));
    Files.createLink(kept.resolve("blk_7"), data(0));
    Product.does(() -> write(data(0), 0, new byte[8]));
    assertThat(broken()).containsExactly(Rule.DESTROYED_ROLLBACK, Rule.DESTROYED_BYTES);
  }

  @ParameterizedTest
  @CsvSource({
    "PEER, false, true",
    "VOTE, false, true",
    "SEARCH, false, false",
    "SYNDROME, false, false",
    "PEER, true, false"
  })
  void aChecksumForWrongBytesIsHarmUnlessGuessedOrCopied(
      String rung, boolean peerHasIt, boolean harm) throws IOException {
    byte[] forged = truth.clone();
    Arrays.fill(forged, SECTOR, 2 * SECTOR, (byte) 1);
    if (peerHasIt) {
      lay(1, forged);
    }
    write(data(0), 0, forged);
    write(meta(0), ReplicaOnDisk.HEADER_BYTES + Integer.BYTES, new byte[4]);
    Files.writeString(
        volume(0).resolve(".direct-guesses"), "1\tnow\tBP:blk_7_1001\t512\t" + rung + "\t-\t-\n");
    Product.does(() -> write(meta(0), 0, ReplicaOnDisk.metaFileOf(forged, CRC)));
    assertThat(broken()).isEqualTo(harm ? List.of(Rule.FALSE_CHECKSUM) : List.of());
  }

  @Test
  void aChecksumThatIsWrittenBeforeItsWrongBytesIsHarmToo() throws IOException {
    byte[] forged = truth.clone();
    forged[LENGTH - 1]++;
    cut(data(0), 20 * SECTOR);
    Product.does(
        () -> {
          write(meta(0), 0, ReplicaOnDisk.metaFileOf(forged, CRC));
          write(data(0), 0, forged);
        });
    assertThat(broken()).containsExactly(Rule.FALSE_CHECKSUM);
  }

  @Test
  void theCutThatStockMakesWhenItStartsMayBeMadeLater() throws IOException {
    cut(meta(0), ReplicaOnDisk.HEADER_BYTES + 4 * Integer.BYTES);
    check.beforeStart(0);
    Product.does(() -> cut(data(0), 4 * SECTOR));
    assertThat(broken()).isEmpty();
    Product.does(() -> cut(data(0), 4 * SECTOR - 1));
    assertThat(broken()).containsExactly(Rule.DESTROYED_BYTES);
  }

  /** Stock leaves an empty replica out, and so would have kept everything. */
  @ParameterizedTest
  @CsvSource({"83, 83, false", "83, 82, true", "0, 83, true"})
  void aRecoveryMayNotEndBelowStock(int peerLength, int chosenLength, boolean harm)
      throws IOException {
    lay(1, Arrays.copyOf(truth, peerLength));
    check.beforeStart(0);
    check.beforeStart(1);
    Product.does(() -> FsDatasetImpl.updateReplicaUnderRecovery(data(0), chosenLength));
    assertThat(broken()).isEqualTo(harm ? List.of(Rule.CUT_BELOW_STOCK) : List.of());
  }

  @Test
  void aReadMayNotBeShortAndWhatItGotMayNotGo() throws IOException {
    ServiceRules rules = new ServiceRules(3, check);
    rules.readEndedAt(OWED, OWED);
    rules.shown(LENGTH);
    rules.fileEndedAt(LENGTH);
    rules.release(OWED);
    rules.fileEndedAt(OWED);
    assertThat(broken()).isEmpty();
    rules.readEndedAt(OWED - 1, OWED);
    rules.fileEndedAt(OWED - 1);
    assertThat(broken()).containsExactly(Rule.SHORT_READ, Rule.SHOWN_BYTES_GONE);
  }

  @Test
  void aForgeryThatWeLengthenedMayNotServeBesideAWholeReplica() throws IOException {
    ServiceRules rules = new ServiceRules(3, check);
    ReplicaOnDisk lengthened = ReplicaOnDisk.allUnder(0, volume(0)).get(0);
    ReplicaOnDisk peer = ReplicaOnDisk.allUnder(1, volume(1)).get(0);
    cut(data(0), SECTOR);
    rules.offered(Map.of(lengthened, Condition.FORGED, peer, Condition.WHOLE), 1);
    Product.does(() -> write(data(0), 0, truth));
    rules.offered(Map.of(lengthened, Condition.FORGED, peer, Condition.DAMAGED), 1);
    assertThat(broken()).isEmpty();
    rules.offered(Map.of(lengthened, Condition.FORGED, peer, Condition.WHOLE), 1);
    assertThat(broken()).containsExactly(Rule.REVIVED_FORGERY);
  }

  private static void destroy(Route route, Path file) throws IOException {
    Path other = Files.write(file.resolveSibling("other"), new byte[1]);
    switch (route) {
      case CHANNEL -> write(file, 600, new byte[8]);
      case RANDOM_ACCESS, SET_LENGTH -> {
        try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
          if (route == Route.SET_LENGTH) {
            WatchedVolume.setLength(open, 5);
          } else {
            open.write(new byte[8]);
          }
        }
      }
      case TRUNCATE -> cut(file, 5);
      case NEW_STREAM -> new FileOutputStream(file.toFile()).close();
      case OPEN_EMPTY -> Files.newOutputStream(file).close();
      case DELETE -> Files.delete(file);
      case OLD_DELETE -> assertThat(file.toFile().delete()).isTrue();
      case MOVE_AWAY -> Files.move(file, other, StandardCopyOption.ATOMIC_MOVE);
      case RENAME_OVER -> assertThat(other.toFile().renameTo(file.toFile())).isTrue();
      case COPY_OVER -> Files.copy(other, file, StandardCopyOption.REPLACE_EXISTING);
    }
  }

  private List<Rule> broken() throws IOException {
    return check.harms().stream().map(Violation::rule).toList();
  }

  private void lay(int node, byte[] bytes) throws IOException {
    Files.write(data(node), bytes);
    Files.write(meta(node), ReplicaOnDisk.metaFileOf(bytes, CRC));
  }

  private static void write(Path file, int position, byte[] bytes) throws IOException {
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.write(ByteBuffer.wrap(bytes), position);
    }
  }

  private static void cut(Path file, int length) throws IOException {
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.truncate(length);
    }
  }

  private Path volume(int node) {
    return root.resolve("data" + node);
  }

  private Path data(int node) {
    return volume(node).resolve("current/rbw/blk_7");
  }

  private Path meta(int node) {
    return data(node).resolveSibling("blk_7_1001.meta");
  }
}
