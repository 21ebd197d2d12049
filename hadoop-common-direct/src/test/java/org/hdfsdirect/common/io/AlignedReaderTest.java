package org.hdfsdirect.common.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;

class AlignedReaderTest {
  private static final int PAGE = 4096;
  private static final int BAD_PAGE = 2 * PAGE;
  private static final int LENGTH = 5 * PAGE + 100;

  private final AlignedReader reader =
      new AlignedReader(ByteBuffer.allocateDirect(16 * PAGE), true, AlignedReaderTest::readCached);

  @Test
  void aReadThatStopsShortOfABadPageIsNotTheEndOfTheFile() throws IOException {
    assertThat(read(0, PAGE)).isEqualTo(PAGE);
    assertThatIOException().isThrownBy(() -> read(BAD_PAGE, PAGE));
    assertThat(read(3 * PAGE, 9 * PAGE)).isEqualTo(LENGTH - 3 * PAGE);
  }

  private int read(long position, int length) throws IOException {
    ByteBuffer into = ByteBuffer.allocate(length);
    reader.read(into, position);
    return into.position();
  }

  private static void readCached(ByteBuffer into, long position) throws IOException {
    if (position == BAD_PAGE) {
      throw new IOException("Input/output error");
    }
    long end = position < BAD_PAGE ? BAD_PAGE : LENGTH;
    into.put(new byte[(int) Math.min(into.remaining(), end - position)]);
  }
}
