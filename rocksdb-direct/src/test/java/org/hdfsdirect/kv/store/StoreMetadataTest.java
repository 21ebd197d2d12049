package org.hdfsdirect.kv.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.table.BadTableException;
import org.hdfsdirect.kv.table.TableLayout;
import org.hdfsdirect.kv.table.TableTail;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoreMetadataTest {
  @TempDir Path directory;
  private TestStore test;
  private String table;

  @BeforeEach
  void load() throws IOException {
    test = new TestStore(directory);
    table = test.loadTwoGenerations(1000);
  }

  @AfterEach
  void close() {
    test.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"CURRENT", "MANIFEST", "OPTIONS"})
  void aCatalogFileIsRestoredWhetherFlippedCutOrMissing(String kind) throws IOException {
    for (int round = 1; round <= 3; round++) {
      test.close();
      Path file = newest(kind);
      switch (round) {
        case 1 -> TestStore.flip(file, Files.size(file) - 3);
        case 2 -> Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 10));
        default -> Files.delete(file);
      }

      test.open();

      assertThat(test.metrics.get(ReplicaMetric.METADATA_RESTORED)).isEqualTo(round);
      assertThat(test.verify().ranges()).isEmpty();
    }
  }

  @Test
  void everyTableLosesAllItsMetadataAndIsRestored() throws IOException {
    List<LiveTable> tables = test.store.tables();
    test.close();
    Map<Path, byte[]> originals = new HashMap<>();
    for (LiveTable live : tables) {
      Path path = test.path(live.name());
      originals.put(path, Files.readAllBytes(path));
      long fromBytes = live.holdsKeys() ? test.layout(live.name()).dataBytes() : 0;
      Disk.restore(path, fromBytes, new byte[(int) (live.lengthBytes() - fromBytes)]);
      TestStore.flip(test.files.copyOf(live.name()), 100);
    }

    test.open();

    originals.forEach((path, bytes) -> assertThat(path).hasBinaryContent(bytes));
    assertThat(test.metrics.get(ReplicaMetric.METADATA_RESTORED)).isEqualTo(2L * tables.size());
    assertThat(test.verify().ranges()).isEmpty();
  }

  @Test
  void noDamagedMetadataByteIsEverCopied() throws IOException {
    Path path = test.path(table);
    TableLayout layout = test.layout(table);
    long footerBytes = Files.size(path) - 53;
    for (long offset = layout.dataBytes(); offset < footerBytes + 8; offset++) {
      TestStore.flip(path, offset);
      assertThatThrownBy(() -> TableTail.capture(path, false), "byte %d", offset)
          .isInstanceOf(BadTableException.class);
      TestStore.flip(path, offset);
    }
  }

  @Test
  void aStopCopiesWhatTheCatalogHasGainedSinceTheLastRound() throws IOException {
    Path latest = Files.copy(newest("OPTIONS"), test.path("OPTIONS-900000"));
    test.close();
    Files.delete(latest);

    test.open();

    assertThat(test.metrics.get(ReplicaMetric.METADATA_RESTORED)).isEqualTo(1);
  }

  @Test
  void aStaleCatalogCopyDoesNotTakeTheDatabaseBack() throws IOException {
    Path copy = test.files.copies().resolve("catalog.prot");
    byte[] stale = Files.readAllBytes(copy);
    for (int round = 0; round < 2; round++) {
      test.write(List.of(test.put(round)));
      test.store.snapshot();
      test.close();
      Files.write(copy, stale);

      test.open();

      assertThat(test.store.applied().index()).isEqualTo(test.log.size() - 1);
      assertThat(test.verify().ranges()).isEmpty();
    }
  }

  @Test
  void aManifestThatWentBackWithNoCopyBreaksTheStore() throws IOException {
    byte[] earlier = Files.readAllBytes(newest("MANIFEST"));
    test.write(List.of(test.put(1)));
    test.store.snapshot();
    test.close();
    Files.write(newest("MANIFEST"), earlier);
    Files.delete(test.files.copies().resolve("catalog.prot"));

    assertThatThrownBy(test::open).isInstanceOf(BrokenStoreException.class);
  }

  @Test
  void aTableThatIsMissingAtAStartIsFencedAndPatched() throws IOException {
    String small = test.flush(List.of(test.put(1), test.put(998)));
    test.close();
    Files.delete(test.path(small));
    test.open();
    assertThat(test.metrics.get(ReplicaMetric.METADATA_RESTORED)).isEqualTo(1);
    assertThat(test.verify().ranges())
        .map(KeyRange::start)
        .containsExactly(TestStore.key(1), TestStore.key(998));
    test.patch();
    assertThat(test.verify().ranges()).isEmpty();
  }

  @Test
  void aCopyThatOutlivedItsTableIsNoSignOfDamage() throws IOException {
    test.close();
    Files.copy(test.files.copyOf(table), test.files.copyOf("000001.sst"));

    test.open();

    assertThat(test.metrics.get(ReplicaMetric.METADATA_RESTORED)).isZero();
    assertThat(test.verify().ranges()).isEmpty();
  }

  @Test
  void aMissingTableWithNoCopyBreaksTheStore() throws IOException {
    Files.delete(test.path(table));

    assertThatThrownBy(() -> test.store.scrub(bytes -> {})).hasMessageContaining(table);
    assertThat(test.broken).isNotNull();
    test.close();
    Files.delete(test.files.copyOf(table));
    assertThatThrownBy(test::open).isInstanceOf(BrokenStoreException.class);
  }

  @Test
  void aLostFenceJournalBreaksTheStoreButALaterFormatDoesNot() throws IOException {
    test.close();
    Files.write(test.files.fences(), new byte[3 * 4096]);
    assertThatThrownBy(test::open).isInstanceOf(BrokenStoreException.class);

    Files.write(test.files.fences(), Triplicate.encode(3, new byte[1]));
    assertThatThrownBy(test::open)
        .isNotInstanceOf(BrokenStoreException.class)
        .hasMessageContaining("has format 3");
  }

  private Path newest(String kind) throws IOException {
    return test.path(
        Disk.names(test.files.database()).stream()
            .filter(name -> name.startsWith(kind))
            .max(Comparator.naturalOrder())
            .orElseThrow());
  }
}
