package org.hdfsdirect.common.crc;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CrcTest {
  @ParameterizedTest
  @CsvSource({"CRC32,1", "CRC32,512", "CRC32,700", "CRC32C,3", "CRC32C,512", "CRC32C,700"})
  void everyFlipHasItsSyndromeAndIsLocated(Crc crc, int length) {
    byte[] data = new byte[length];
    new Random(length).nextBytes(data);
    int stored = crc.of(data);
    for (int bit = 0; bit < Crc.codewordBits(length); bit++) {
      byte[] damaged = data.clone();
      int damagedStored = stored;
      if (bit < 8 * length) {
        damaged[bit / 8] ^= (byte) (1 << (bit % 8));
      } else {
        damagedStored ^= 1 << (bit - 8 * length);
      }
      int syndrome = crc.of(damaged) ^ damagedStored;
      assertThat(crc.syndromeOfFlip(length, bit)).isEqualTo(syndrome);
      assertThat(crc.locateFlip(length, syndrome)).hasValue(bit);
    }
  }

  @ParameterizedTest
  @EnumSource(Crc.class)
  void theSectorsThatFailAreNamedAShortLastOneToo(Crc crc) {
    byte[] data = new byte[3 * 512 + 7];
    new Random(1).nextBytes(data);
    ByteBuffer stored = ByteBuffer.allocate(4 * Crc.BYTES);
    for (int start = 0; start < data.length; start += 512) {
      stored.putInt(crc.of(data, start, Math.min(512, data.length - start)));
    }
    assertThat(crc.failedSectors(ByteBuffer.wrap(data), stored, 512).stream()).isEmpty();

    data[512] ^= 1;
    data[data.length - 1] ^= 1;

    assertThat(crc.failedSectors(ByteBuffer.wrap(data), stored, 512).stream())
        .containsExactly(1, 3);
    assertThat(crc.failedSectors(ByteBuffer.wrap(data), stored.limit(12), 512).stream())
        .containsExactly(1);
  }

  @ParameterizedTest
  @EnumSource(Crc.class)
  void noTwoFlipsInASectorLookLikeOne(Crc crc) {
    int[] syndromes = IntStream.range(0, 4128).map(bit -> crc.syndromeOfFlip(512, bit)).toArray();
    int lookAlikes = 0;
    for (int second = 1; second < syndromes.length; second++) {
      for (int first = 0; first < second; first++) {
        lookAlikes += crc.locateFlip(512, syndromes[first] ^ syndromes[second]).isPresent() ? 1 : 0;
      }
    }
    assertThat(lookAlikes).isZero();
  }

  @ParameterizedTest
  @EnumSource(Crc.class)
  void aFlipBeforeTheStartOfTheDataIsNotLocated(Crc crc) {
    assertThat(crc.locateFlip(100, crc.syndromeOfFlip(101, 7))).isEmpty();
    assertThat(crc.locateFlip(600, crc.syndromeOfFlip(601, 7))).isEmpty();
    assertThat(crc.locateFlip(512, 0)).isEmpty();
  }
}
