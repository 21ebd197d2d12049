package org.hdfsdirect.common.triplicate;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.hdfsdirect.common.triplicate.Triplicate.PAGE_BYTES;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TriplicateTest {
  private static final byte[] PAYLOAD = "42\n".getBytes(US_ASCII);

  @Test
  void storedFormatIsFixed() {
    byte[] page =
        Arrays.copyOf(HexFormat.of().parseHex("3b492eb144545249000000070000000334320a"), 4096);
    byte[] stored = Triplicate.encode(7, PAYLOAD);
    assertThat(stored).hasSize(3 * 4096);
    for (int copy = 0; copy < 3; copy++) {
      assertThat(Arrays.copyOfRange(stored, copy * 4096, (copy + 1) * 4096)).isEqualTo(page);
    }
  }

  @Test
  void anyOneFlipIsSeenAndSurvived() {
    byte[] stored = Triplicate.encode(1, PAYLOAD);
    for (int bit = 0; bit < 8 * stored.length; bit++) {
      stored[bit / 8] ^= (byte) (1 << bit % 8);
      assertRecovered(stored, PAYLOAD);
      stored[bit / 8] ^= (byte) (1 << bit % 8);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 4080, 4081, 20_000})
  void anyTwoLostPagesAreSurvived(int payloadBytes) {
    byte[] payload = random(payloadBytes);
    int pages = Triplicate.encodedBytes(payloadBytes) / PAGE_BYTES;
    for (int one = 0; one < pages; one++) {
      for (int other = one; other < pages; other++) {
        byte[] stored = Triplicate.encode(1, payload);
        Arrays.fill(stored, one * PAGE_BYTES, (one + 1) * PAGE_BYTES, (byte) 0);
        Arrays.fill(stored, other * PAGE_BYTES, (other + 1) * PAGE_BYTES, (byte) -1);
        assertRecovered(stored, payload);
      }
    }
  }

  @Test
  void theVoteMendsThreeDamagedCopies() {
    byte[] stored = Triplicate.encode(1, PAYLOAD);
    stored[12] ^= 0x40;
    stored[PAGE_BYTES + 1] ^= 1;
    stored[2 * PAGE_BYTES + 17] ^= 1;
    assertRecovered(stored, PAYLOAD);
  }

  @Test
  void theSameFlipInEveryCopyIsLost() {
    byte[] stored = Triplicate.encode(1, PAYLOAD);
    for (int copy = 0; copy < 3; copy++) {
      stored[copy * PAGE_BYTES + 17] ^= 1;
    }
    assertThat(Triplicate.decode(1, stored)).isEqualTo(new Reading.Lost());
  }

  @Test
  void aCutOrGrownFileIsReadWhileOneCopyIsWhole() {
    byte[] payload = random(5000);
    byte[] stored = Triplicate.encode(1, payload);
    for (int length = 0; length < stored.length + 3 * PAGE_BYTES; length += 8) {
      byte[] cut = Arrays.copyOf(stored, length);
      if (length < Triplicate.HEADER_BYTES + payload.length) {
        assertThat(Triplicate.decode(1, cut)).isEqualTo(new Reading.Lost());
      } else if (length != stored.length) {
        assertRecovered(cut, payload);
      }
    }
  }

  @Test
  void aFileIsMendedOnlyOnRequestAndNeverFromAnotherFormat(@TempDir Path dir) throws IOException {
    TriplicateFile file = new TriplicateFile(dir.resolve("value"), 2, 100);
    assertThat(file.read()).isEqualTo(new Reading.Absent());
    file.write(PAYLOAD);
    byte[] sound = Files.readAllBytes(file.path());
    byte[] damaged = sound.clone();
    damaged[16] ^= 1;
    Files.write(file.path(), damaged);

    assertThat(((Reading.Proven) file.read()).damaged()).isTrue();
    assertThat(new TriplicateFile(file.path(), 1, 100).readAndMend())
        .isEqualTo(new Reading.OtherFormat(2));
    assertThat(file.path()).hasBinaryContent(damaged);

    assertThat(((Reading.Proven) file.readAndMend()).payload()).isEqualTo(PAYLOAD);
    assertThat(file.path()).hasBinaryContent(sound);
    assertThat(((Reading.Proven) file.read()).damaged()).isFalse();
    assertThat(dir.toFile().list()).containsExactly("value");
    assertThatIOException()
        .isThrownBy(() -> file.write(new byte[101]))
        .withMessageContaining("100");
  }

  private static void assertRecovered(byte[] stored, byte[] payload) {
    Reading.Proven proven = (Reading.Proven) Triplicate.decode(1, stored);
    assertThat(proven.damaged() && Arrays.equals(proven.payload(), payload)).isTrue();
  }

  private static byte[] random(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }
}
