package org.hdfsdirect.kv.data;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.HexFormat;

/** Pins an encoding. What has been released must be read for ever, so these bytes never change. */
public final class Golden {
  public static final KeyRange RANGE = new KeyRange(Bytes.of("a"), Bytes.of("b"));
  public static final String RANGE_HEX = " 0000000161 0000000162 ";

  private Golden() {}

  public static <T> void assertEncoding(Codec<T> codec, T value, String spacedHex) {
    String hex = spacedHex.replace(" ", "");
    byte[] golden = HexFormat.of().parseHex(hex);
    assertThat(HexFormat.of().formatHex(codec.encode(value))).isEqualTo(hex);
    assertThat(codec.encode(codec.decode(golden))).isEqualTo(golden);
    for (int length = 0; length < golden.length; length++) {
      byte[] cut = Arrays.copyOf(golden, length);
      assertThatThrownBy(() -> codec.decode(cut)).isInstanceOf(IllegalArgumentException.class);
    }
  }

  public static String number(long value) {
    return " " + HexFormat.of().toHexDigits(value) + " ";
  }

  public static String text(String value) {
    return " "
        + HexFormat.of().toHexDigits(value.length())
        + HexFormat.of().formatHex(value.getBytes(UTF_8))
        + " ";
  }
}
