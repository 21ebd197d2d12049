package org.hdfsdirect.hdfs.datanode.replica;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Random;
import org.hdfsdirect.common.crc.Crc;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With libhadoop on the library path, this runs its native code. */
class SectorCheckTest {
  private final SectorLayout layout = new SectorLayout(Crc.CRC32C, 512);

  @ParameterizedTest
  @ValueSource(ints = {1, 512, 513, 70_000})
  void hadoopPassesJustWhatWePass(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    ByteBuffer data = ByteBuffer.allocateDirect(length).put(bytes);
    ByteBuffer stored = ByteBuffer.allocateDirect(Crc.BYTES * (int) layout.sectorsIn(length));
    for (int at = 0; at < length; at += 512) {
      stored.putInt(Crc.CRC32C.of(bytes, at, Math.min(512, length - at)));
    }
    assertThat(SectorCheck.passesByHadoop(layout, data, stored)).isTrue();
    assertThat(SectorCheck.failedSectors(layout, data, stored).isEmpty()).isTrue();

    data.put(length - 1, (byte) (bytes[length - 1] ^ 1));

    assertThat(SectorCheck.passesByHadoop(layout, data, stored)).isFalse();
    assertThat(SectorCheck.failedSectors(layout, data, stored).stream())
        .containsExactly((length - 1) / 512);
  }
}
