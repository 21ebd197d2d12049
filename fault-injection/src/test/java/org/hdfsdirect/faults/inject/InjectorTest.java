package org.hdfsdirect.faults.inject;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class InjectorTest {
  private final byte[] original = new byte[(1 << 20) + 100];
  private final Injector injector = new Injector(1);
  @TempDir Path directory;
  private Path file;

  @BeforeEach
  void writeFile() throws IOException {
    new Random(7).nextBytes(original);
    file = Files.write(directory.resolve("blk_1"), original);
  }

  static Stream<Fault> faults() {
    return Stream.of(
        Fault.flips(1e-3),
        Fault.bits(0, 9, 10),
        Fault.zeroedPages(3, 256),
        Fault.garbledPages(0),
        Fault.zeroedPagesAtRate(0.1),
        Fault.garbledPagesAtRate(0.1),
        Fault.overwrite(40_000, new byte[70_000]),
        Fault.truncation(5));
  }

  @ParameterizedTest
  @MethodSource("faults")
  void everyFaultFiresKeepsTheTimeAndIsUndone(Fault fault) throws IOException {
    FileTime written = FileTime.fromMillis(1_000_000_123);
    Files.setLastModifiedTime(file, written);

    Injection injection = injector.inject(fault, file);
    assertThat(Files.readAllBytes(file)).isNotEqualTo(original);
    assertThat(Files.getLastModifiedTime(file)).isEqualTo(written);
    assertThat(injection.stillDamaged()).containsExactly(file);

    assertThat(injection.undo()).isEqualTo(injection.hits().count());
    assertThat(file).hasBinaryContent(original);
    assertThat(injection.stillDamaged()).isEmpty();
    assertThat(injection.undo()).isZero();
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, Double.MIN_VALUE, 1e-5, 1e-3, 0.3, 1})
  void flipsAtTheRateAndReportsExactlyWhatChanged(double uber) throws IOException {
    Injection injection = injector.inject(Fault.flips(uber), file);

    double expected = uber * original.length * 8;
    assertThat((double) injection.bitsFlipped())
        .isCloseTo(expected, within(4 * Math.sqrt(expected * (1 - uber))))
        .isEqualTo(changedBits().cardinality());
  }

  @Test
  void flipsTheChosenBits() throws IOException {
    long last = original.length * 8L - 1;
    Injection injection = injector.inject(Fault.bits(last, 3, 4, 3), file);

    assertThat(changedBits().stream()).containsExactly(3, 4, (int) last);
    assertThat(injection.hits().map(Hit::offsetBytes)).containsExactly(0L, last / 8);
  }

  @Test
  void zeroesThePartialLastPageWithoutGrowingTheFile() throws IOException {
    injector.inject(Fault.zeroedPages(256), file);

    Arrays.fill(original, 1 << 20, original.length, (byte) 0);
    assertThat(file).hasBinaryContent(original);
    assertThat(injector.inject(Fault.zeroedPages(256), file).files()).isEmpty();
  }

  @Test
  void aSeedRepeatsItsDamageAndEachFileGetsItsOwn() throws IOException {
    Path twin = Files.write(directory.resolve("blk_2"), original);
    Injection first = new Injector(5).inject(Fault.flips(1e-4), file, twin);
    byte[] damaged = Files.readAllBytes(file);
    assertThat(Files.readAllBytes(twin)).isNotEqualTo(damaged);
    first.undo();

    new Injector(5).inject(Fault.flips(1e-4), file, twin);
    assertThat(file).hasBinaryContent(damaged);
  }

  @Test
  void undoLeavesRewrittenAndDeletedFilesAlone() throws IOException {
    Path deleted = Files.write(directory.resolve("blk_2"), original);
    Injection injection = injector.inject(Fault.garbledPages(0, 9), file, deleted);
    Files.write(file, new byte[5000]);
    Files.delete(deleted);

    assertThat(injection.undo()).isZero();
    assertThat(file).hasBinaryContent(new byte[5000]);
    assertThat(deleted).doesNotExist();
    assertThat(injection.stillDamaged()).containsExactly(file, deleted);
  }

  @Test
  void refusesBadInputBeforeChangingAnything() throws IOException {
    Path small = Files.write(directory.resolve("small"), new byte[10]);

    assertThatThrownBy(() -> injector.inject(Fault.bits(80), file, small))
        .hasMessage(small + ": there is no bit 80 in a file of 80 bits");
    assertThatThrownBy(() -> injector.inject(Fault.bits(0), file, directory.resolve("absent")))
        .isInstanceOf(NoSuchFileException.class);
    assertThatThrownBy(() -> Fault.flips(Double.NaN)).hasMessageContaining("from 0 to 1");
    assertThatThrownBy(() -> Fault.zeroedPages(-1)).hasMessageContaining("negative");
    assertThat(file).hasBinaryContent(original);
  }

  @Test
  void targetsFindFilesByNameAndFollowNoLinks() throws IOException {
    Path current = Files.createDirectory(directory.resolve("current"));
    Path meta = Files.createFile(current.resolve("blk_-9_1001.meta"));
    Path version = Files.createFile(current.resolve("VERSION"));
    Files.createSymbolicLink(current.resolve("blk_3"), file);

    assertThat(Target.BLOCKS.under(directory)).isEqualTo(List.of(file));
    assertThat(Target.CHECKSUMS.under(directory)).isEqualTo(List.of(meta));
    assertThat(Target.REPLICAS.under(directory)).isEqualTo(List.of(file, meta));
    assertThat(Target.METADATA.under(directory)).isEqualTo(List.of(version));
    assertThat(Target.ALL.under(directory)).hasSize(3);
  }

  private BitSet changedBits() throws IOException {
    BitSet bits = BitSet.valueOf(Files.readAllBytes(file));
    bits.xor(BitSet.valueOf(original));
    return bits;
  }
}
