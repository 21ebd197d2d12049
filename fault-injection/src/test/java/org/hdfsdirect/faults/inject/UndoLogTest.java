package org.hdfsdirect.faults.inject;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UndoLogTest {
  private static final byte[] GOLDEN =
      HexFormat.of()
          .parseHex(
              "554e444f00000001"
                  + "00000001"
                  + "000000022f61"
                  + "00000006ac0201010706"
                  + "f5a1c537");

  @TempDir Path directory;

  @Test
  void writesAndReadsTheGoldenBytes() throws IOException {
    FileHits.Builder hits = new FileHits.Builder(Path.of("/a"));
    hits.add(300, new byte[] {7}, new byte[] {6});
    Path log = directory.resolve("log");

    UndoLog.write(new Injection(List.of(hits.build())), log);

    assertThat(log).hasBinaryContent(GOLDEN);
    assertThat(UndoLog.read(log).hits().map(Hit::toString)).containsExactly("/a at 300: 1 bits");
  }

  @Test
  void refusesEveryFlipAndEveryCut() throws IOException {
    Path log = directory.resolve("log");
    for (int bit = 0; bit < GOLDEN.length * 8; bit++) {
      byte[] flipped = GOLDEN.clone();
      flipped[bit / 8] ^= (byte) (1 << (bit % 8));
      for (byte[] damaged : List.of(flipped, Arrays.copyOf(GOLDEN, bit / 8))) {
        Files.write(log, damaged);
        assertThatIOException().isThrownBy(() -> UndoLog.read(log)).withMessageContaining("log");
      }
    }
  }
}
