package org.hdfsdirect.hdfs.operator.output;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;

/** Numbers and names as people read them, the same in every locale. */
public final class Wording {
  private static final List<String> UNITS = List.of("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

  private Wording() {}

  public static String number(long value) {
    return String.format(Locale.ROOT, "%,d", value);
  }

  public static String count(long value, String noun) {
    return number(value) + " " + noun + (value == 1 ? "" : "s");
  }

  public static String size(long bytes) {
    int unit = (Long.SIZE - 1 - Long.numberOfLeadingZeros(Math.max(1, bytes))) / 10;
    return unit == 0
        ? bytes + " B"
        : String.format(Locale.ROOT, "%.1f %s", bytes / Math.pow(1024, unit), UNITS.get(unit));
  }

  public static String rate(double value) {
    return value == 0 ? "0" : String.format(Locale.ROOT, "%.1e", value).replace("e-0", "e-");
  }

  public static String time(Duration time) {
    return String.format(
        Locale.ROOT, "%d:%02d:%02d", time.toHours(), time.toMinutesPart(), time.toSecondsPart());
  }

  public static String instant(Instant time) {
    return time.truncatedTo(ChronoUnit.SECONDS).toString();
  }

  public static String name(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  /** Whether a character would steer a terminal, or not show on it. */
  public static boolean isHidden(int character) {
    return Character.isISOControl(character) || Character.getType(character) == Character.FORMAT;
  }

  /** For a command that the operator may paste into a shell. It holds no hidden character. */
  public static String shellQuoted(String word) {
    if (word.matches("[\\w/.:=@+-]+")) {
      return word;
    } else if (word.codePoints().noneMatch(Wording::isHidden)) {
      return "'" + word.replace("'", "'\\''") + "'";
    }
    StringBuilder quoted = new StringBuilder("$'");
    for (byte each : word.getBytes(StandardCharsets.UTF_8)) {
      boolean plain = each >= ' ' && each <= '~' && each != '\'' && each != '\\';
      quoted.append(plain ? String.valueOf((char) each) : "\\x%02x".formatted(each & 0xFF));
    }
    return quoted.append('\'').toString();
  }
}
