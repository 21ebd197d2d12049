package org.hdfsdirect.common.parity;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.api.Test;

class BlockSignatureTest {
  private static final int LENGTH = 5 * 512 + 77;

  @Property(tries = 200)
  void itIsLinearOverHadoopsField(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 255) int factor) {
    byte[] one = random(seed, LENGTH);
    byte[] other = Arrays.copyOf(random(seed + 1, 1000), LENGTH);

    assertThat(sign(seed, combined(factor, one, other)))
        .isEqualTo(combined(factor, sign(seed, one), sign(seed, Arrays.copyOf(other, 1000))));
  }

  @Property(tries = 200)
  void itDoesNotMatterInWhichPiecesTheBytesCome(
      @ForAll long seed, @ForAll @IntRange(max = LENGTH) int cut) {
    byte[] bytes = random(seed, LENGTH);
    BlockSignature signature = new BlockSignature(seed);
    signature.add(cut, bytes, cut, LENGTH);
    signature.add(0, bytes, 0, cut);

    assertThat(signature.toBytes()).isEqualTo(sign(seed, bytes));
  }

  /** One sum alone would miss the swap for about eight of these seeds. */
  @Test
  void oneFlipAndTwoSwappedSectorsShowUnderEverySeed() {
    byte[] bytes = random(1, 1024);
    byte[] swapped = ByteBuffer.allocate(1024).put(bytes, 512, 512).put(bytes, 0, 512).array();
    byte[] flipped = bytes.clone();
    flipped[700] ^= 4;

    for (long seed = 0; seed < 2000; seed++) {
      assertThat(sign(seed, bytes))
          .isNotEqualTo(sign(seed, swapped))
          .isNotEqualTo(sign(seed, flipped));
    }
  }

  /** DataNodes of different releases must agree. */
  @Test
  void itsBytesAreFixed() {
    assertThat(Crc.CRC32C.of(sign(1, random(1, LENGTH)))).isEqualTo(598_632_913);
  }

  private static byte[] sign(long seed, byte[] bytes) {
    BlockSignature signature = new BlockSignature(seed);
    signature.add(0, bytes, 0, bytes.length);
    return signature.toBytes();
  }

  private static byte[] combined(int factor, byte[] one, byte[] other) {
    byte[] sum = other.clone();
    for (int at = 0; at < sum.length; at++) {
      int power = one[at] & 0xFF;
      for (int bits = factor; bits != 0; bits >>= 1) {
        sum[at] ^= (byte) ((bits & 1) * power);
        power = (power << 1) ^ ((power >> 7) * 0x11D);
      }
    }
    return sum;
  }

  private static byte[] random(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }
}
