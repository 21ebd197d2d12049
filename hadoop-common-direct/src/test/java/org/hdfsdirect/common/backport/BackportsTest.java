package org.hdfsdirect.common.backport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32C;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

/** Tests are not rewritten, so here the JDK's own methods are the oracle. */
class BackportsTest {
  @Property
  void theTableGivesTheJdksCrc(
      @ForAll @Size(max = 600) byte[] bytes, @ForAll @IntRange(max = 600) int cut) {
    int first = Math.min(cut, bytes.length);
    CRC32C expected = new CRC32C();
    expected.update(bytes);
    TableCrc32c table = new TableCrc32c();
    ByteBuffer rest = ByteBuffer.allocateDirect(bytes.length).put(bytes).position(first);

    table.update(bytes, 0, first);
    ChecksumBackport.update(table, rest);

    assertThat(table.getValue()).isEqualTo(expected.getValue());
    assertThat(rest.hasRemaining()).isFalse();
    assertThat(rest.order()).isEqualTo(java.nio.ByteOrder.BIG_ENDIAN);
  }

  @Property
  void textIsStrippedAndSplitAlike(
      @ForAll @Chars({'a', ' ', '\n', '\r', '\u2003', '\u00a0'}) String text) {
    assertThat(StringBackport.strip(text)).isEqualTo(text.strip());
    assertThat(StringBackport.lines(text).toList()).isEqualTo(text.lines().toList());
  }

  @Property
  void arraysDifferAtTheSamePlace(@ForAll byte[] bytes, @ForAll @IntRange(max = 300) int length) {
    byte[] other = Arrays.copyOf(bytes, length);
    if (length % 3 == 1) {
      other[length / 2] ^= 1;
    }
    assertThat(ArraysBackport.mismatch(bytes, other)).isEqualTo(Arrays.mismatch(bytes, other));
  }

  @Property
  void streamsAreReadAsFar(@ForAll byte[] bytes, @ForAll @IntRange(max = 300) int length)
      throws IOException {
    assertThat(InputStreamBackport.readNBytes(new ByteArrayInputStream(bytes), length))
        .isEqualTo(new ByteArrayInputStream(bytes).readNBytes(length));
  }

  @Test
  void aBufferIsReadByIndexWithinItsLimitAndStaysWhereItIs() {
    ByteBuffer buffer = ByteBuffer.wrap(new byte[] {0, 1, 2, 3, 4, 5}).limit(5).position(4);

    assertThat(ByteBufferBackport.slice(buffer, 1, 2)).isEqualTo(buffer.slice(1, 2));
    assertThat(buffer.position()).isEqualTo(4);
    assertThatThrownBy(() -> ByteBufferBackport.slice(buffer, 4, 2))
        .isInstanceOf(IndexOutOfBoundsException.class);
  }

  @Test
  void collectionsAreFixedCopiesWithoutNulls() {
    Object[] elements = {"a"};
    List<Object> list = ListBackport.of(elements);
    elements[0] = null;

    assertThat(list).containsExactly("a").isUnmodifiable();
    assertThatThrownBy(() -> ListBackport.of(elements)).isInstanceOf(NullPointerException.class);
    assertThat(MapBackport.of(new Object[] {1, 2, 3, 4})).isEqualTo(Map.of(1, 2, 3, 4));
  }
}
