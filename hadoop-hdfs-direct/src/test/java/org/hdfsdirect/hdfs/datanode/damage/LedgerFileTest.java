package org.hdfsdirect.hdfs.datanode.damage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.common.triplicate.Reading;
import org.hdfsdirect.common.triplicate.Triplicate;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.ByteRanges;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LedgerFileTest {
  private static final List<SavedDamage> ENTRIES =
      List.of(new SavedDamage(new ReplicaId("BP", 1, 2, 3), 4, 5, List.of(new ByteRange(6, 7))));

  @TempDir Path volume;

  @Test
  void versionOneHasTheseBytes() throws IOException {
    saveWhole(ENTRIES);

    Reading reading = Triplicate.decode(1, Files.readAllBytes(volume.resolve(".direct-ledger")));
    assertThat(HexFormat.of().formatHex(((Reading.Proven) reading).payload()))
        .isEqualTo(
            "00024453"
                + "00000001"
                + "00024250"
                + "0000000000000001"
                + "0000000000000002"
                + "0000000000000003"
                + "0000000000000004"
                + "0000000000000005"
                + "01"
                + "0000000000000006"
                + "0000000000000007");
    assertThat(new LedgerFile(volume, "DS").load()).isEqualTo(ENTRIES);
  }

  @ParameterizedTest
  @CsvSource({"16384, 64", "65536, 1"})
  void aFullLedgerFits(int entries, int rangesKept) throws IOException {
    List<ByteRange> lost =
        LongStream.range(0, ByteRanges.MAX_RANGES).mapToObj(n -> ByteRange.byteAt(2 * n)).toList();
    String pool = "B".repeat(255);
    saveWhole(
        LongStream.range(0, entries)
            .mapToObj(id -> new SavedDamage(new ReplicaId(pool, id, 2, 3), 4, 5, lost))
            .toList());

    assertThat(load())
        .hasSize(entries)
        .allMatch(
            entry ->
                entry.lost().size() == rangesKept && entry.lost().get(rangesKept - 1).end() == 127);
  }

  @Test
  void versionOneOfTheLogHasTheseBytes() throws IOException {
    LedgerFile file = new LedgerFile(volume, "DS");
    List<SavedDamage> entries = new ArrayList<>(many(100));
    file.save(new LedgerFile.News(entries, Set.of()), false);
    SavedDamage ended = entries.remove(0);
    entries.addAll(ENTRIES);

    file.save(
        new LedgerFile.News(
            entries,
            new LinkedHashSet<>(List.of(ENTRIES.get(0).replica().key(), ended.replica().key()))),
        false);

    assertThat(volume.resolve(".direct-ledger.log"))
        .hasContent(
            "1 f4fed4c3 AAJEUwAAAAEAAkJQAAAAAAAAAAEAAAAAAAAAAgAAAAAAAAADAAAAAAAAAAQAAAAAAAAABQEAAAAAAAAABgAAAAAAAAAH\n"
                + "1 f6d4c5ab AAJEUwAAAAEAAkJQAAAAAAAAAGQAAAAAAAAAAAAAAAAAAAAAf/////////8AAAAAAAAAAAA\n");
    entries.add(
        new SavedDamage(new ReplicaId("BP", 100, 0, 0), SavedDamage.ALL_HEALED, 0, List.of()));
    assertThat(load()).containsExactlyInAnyOrderElementsOf(entries);
  }

  @Test
  void aSaveCostsWhatChangedAndTheLastLeavesNoLog() throws IOException {
    LedgerFile file = new LedgerFile(volume, "DS");
    List<SavedDamage> all = many(7000);
    long bytes = 0;
    for (int count = 20; count <= all.size(); count += 20) {
      Set<ExtendedBlockId> changed =
          all.subList(count - 20, count).stream()
              .map(entry -> entry.replica().key())
              .collect(Collectors.toSet());
      bytes += file.save(new LedgerFile.News(all.subList(0, count), changed), false);
    }
    assertThat(bytes / all.size()).isBetween(50L, 500L);
    assertThat(load()).containsExactlyInAnyOrderElementsOf(all);

    file.save(new LedgerFile.News(all, Set.of()), true);

    assertThat(volume.toFile().list()).containsExactly(".direct-ledger");
    assertThat(load()).isEqualTo(all);
  }

  @Test
  void anyFlipOrCutOfTheLogCostsAtMostTwoEntriesAndInventsNone() throws IOException {
    LedgerFile file = new LedgerFile(volume, "DS");
    List<SavedDamage> all = many(53);
    file.save(new LedgerFile.News(all.subList(0, 50), Set.of()), false);
    file.save(
        new LedgerFile.News(
            all,
            all.subList(50, 53).stream()
                .map(entry -> entry.replica().key())
                .collect(Collectors.toSet())),
        false);
    Path log = volume.resolve(".direct-ledger.log");
    byte[] good = Files.readAllBytes(log);
    for (int at = 0; at < good.length; at++) {
      byte[] flipped = good.clone();
      flipped[at] ^= (byte) (1 << at % 8);
      Files.write(log, flipped);
      assertThat(load()).isSubsetOf(all).hasSizeBetween(51, 52);
      Files.write(log, Arrays.copyOf(good, at));
      assertThat(load()).isSubsetOf(all).hasSize(50 + (at + 1) / (good.length / 3));
    }
  }

  @Test
  void anotherDisksLedgerOrGarbageListsNothing() throws IOException {
    saveWhole(ENTRIES);
    assertThat(new LedgerFile(volume, "formatted anew").load()).isEmpty();

    Files.write(volume.resolve(".direct-ledger"), new byte[20_000]);
    assertThat(new LedgerFile(volume, "DS").load()).isEmpty();
  }

  @Test
  void aVolumeWithoutDamageHasNoFile() throws IOException {
    saveWhole(ENTRIES);
    saveWhole(List.of());

    assertThat(volume).isEmptyDirectory();
  }

  private static List<SavedDamage> many(int count) {
    return LongStream.range(100, 100 + count)
        .mapToObj(id -> new SavedDamage(new ReplicaId("BP", id, 2, 3), 4, 0, List.of()))
        .toList();
  }

  private List<SavedDamage> load() {
    return new LedgerFile(volume, "DS").load();
  }

  private void saveWhole(List<SavedDamage> entries) throws IOException {
    new LedgerFile(volume, "DS").save(new LedgerFile.News(entries, Set.of()), true);
  }
}
