package org.hdfsdirect.kv.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.data.Golden.RANGE;
import static org.hdfsdirect.kv.data.Golden.RANGE_HEX;
import static org.hdfsdirect.kv.data.Golden.assertEncoding;
import static org.hdfsdirect.kv.data.Golden.number;
import static org.hdfsdirect.kv.data.Golden.text;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Codec;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Mutation;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangeSet;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.table.TableTail;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDBException;

class StoreFormatTest {
  @TempDir Path directory;

  @Test
  void goldenBytes() {
    assertEncoding(
        FenceJournal.FORMATS.get(1),
        new FenceJournal(5, 9, List.of(RangeSet.of(RANGE)), RangeSet.of(RANGE)),
        number(5) + number(9) + "00000001 00000001" + RANGE_HEX + "00000001" + RANGE_HEX);
    Codec<FenceJournal> first = FenceJournal.FORMATS.get(0);
    FenceJournal journal = new FenceJournal(5, 9, List.of(RangeSet.of(RANGE)), RangeSet.EMPTY);
    assertEncoding(first, journal, number(5) + number(9) + "00000001 00000001" + RANGE_HEX);
    assertThat(first.decode(first.encode(journal)).blank()).isEqualTo(RangeSet.of(KeyRange.ALL));
    assertEncoding(
        DamagedKeys.CODEC,
        new DamagedKeys(9, RangeSet.of(RANGE)),
        number(9) + "00000001" + RANGE_HEX);
    assertEncoding(TableTail.CODEC, new TableTail(4, Bytes.of("t")), number(4) + text("t"));
    assertEncoding(
        Catalog.Copy.CODEC,
        new Catalog.Copy("MANIFEST-1", Bytes.of("m"), "OPTIONS-2", Bytes.of("o")),
        text("MANIFEST-1") + text("m") + text("OPTIONS-2") + text("o"));
  }

  @Test
  void goldenKeyList() throws IOException {
    try (TestStore test = new TestStore(directory)) {
      test.write(
          List.of(
              new Mutation.Put(Bytes.of("a"), Bytes.of("v")), new Mutation.Delete(Bytes.of("b"))));
      test.store.snapshot();
      String table = test.tablesOfKeys().get(0);
      String fingerprint = HexFormat.of().toHexDigits(test.layout(table).fingerprint());
      try (InputStream list =
          new GZIPInputStream(Files.newInputStream(test.files.keyListOf(table)))) {
        assertThat(HexFormat.of().formatHex(list.readAllBytes()))
            .isEqualTo(
                ("00000001" + fingerprint + "00000002" + text("a") + text("b")).replace(" ", ""));
      }
    }
  }

  @Test
  void goldenMarkOfCheckedFillers() throws IOException {
    try (TestStore test = new TestStore(directory)) {
      assertThat(test.files.root().resolve("fillers")).content().matches("1( OPTIONS-\\d+)+\n");
    }
  }

  @Test
  void goldenStateRows() throws IOException {
    try (TestStore test = new TestStore(directory)) {
      test.write(List.of());
      test.store.writes().configure(new Position(2, 1), Bytes.of("m"));
      test.store.snapshot();
    }
    try (Upkeep upkeep =
            new Upkeep(
                new StoreFiles(directory),
                TestStore.SETTINGS,
                new StoreEvents() {},
                new ReplicaMetrics());
        Database database = upkeep.open(false)) {
      HexFormat hex = HexFormat.of();
      assertThat(database.readState())
          .map(row -> hex.formatHex(row.key().array()) + "=" + hex.formatHex(row.value().array()))
          .containsExactly(
              ("61=" + number(2) + number(1)).replace(" ", ""),
              "63=6d",
              ("73" + number(1) + number(2) + "=" + number(0) + number(0)).replace(" ", ""),
              "76=01");
    } catch (RocksDBException e) {
      throw new IOException(e);
    }
  }

  @Test
  void onlyTheLeastRecentSessionIsForgotten() throws IOException {
    ReplicaState state = new ReplicaState(List.of(new Pair(Bytes.of("v"), Bytes.of("\1"))));
    for (int session = 0; session <= ReplicaState.MAX_SESSIONS; session++) {
      assertThat(state.admit(firstWriteOf(session), session)).isPresent();
    }

    assertThat(state.admit(firstWriteOf(1), 20_000)).isEmpty();
    assertThat(state.admit(firstWriteOf(0), 20_001)).isPresent();
  }

  @Test
  void theSessionsOfOneEntryAreForgottenInTheSameOrderAfterARestart() throws IOException {
    List<LogCommand.Write> writes =
        IntStream.range(0, ReplicaState.MAX_SESSIONS)
            .mapToObj(i -> firstWriteOf(ReplicaState.MAX_SESSIONS - i))
            .toList();
    for (boolean restart : List.of(false, true)) {
      try (TestStore test = new TestStore(directory.resolve("restart-" + restart))) {
        test.store.writes().apply(new Position(1, 0), new LogCommand.Merged(writes));
        if (restart) {
          test.store.snapshot();
          test.close();
          test.open();
        }
        test.store.writes().apply(new Position(1, 1), firstWriteOf(0));
        assertThat(test.store.lastSequence(new UUID(0, 1))).isNegative();
        assertThat(test.store.lastSequence(new UUID(0, 2))).isZero();
      }
    }
  }

  private static LogCommand.Write firstWriteOf(int session) {
    return new LogCommand.Write(new UUID(0, session), 0, List.of());
  }
}
