package org.hdfsdirect.faults.report;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;

/** Numbers as text, the same in every locale. */
public final class Figures {
  private static final List<String> UNITS = List.of("B", "KiB", "MiB", "GiB", "TiB");

  private Figures() {}

  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  /** Three significant digits, but whole numbers in full. */
  public static String number(double value) {
    if (!Double.isFinite(value)) {
      return "-";
    }
    if (Math.abs(value) >= 100) {
      return count(Math.round(value));
    }
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  public static String bytes(long bytes) {
    return bytes((double) bytes);
  }

  public static String bytes(double bytes) {
    double scaled = bytes;
    int unit = 0;
    for (; Math.abs(scaled) >= 1024 && unit < UNITS.size() - 1; unit++) {
      scaled /= 1024;
    }
    return Double.isFinite(bytes) ? number(scaled) + " " + UNITS.get(unit) : "-";
  }

  /** Such as {@code 0.29}, {@code 2.5e-7} or {@code 1e-30}. */
  public static String chance(double chance) {
    if (chance == 0 || chance >= 0.01) {
      return number(chance);
    }
    return String.format(Locale.ROOT, "%.1e", chance).replace(".0e", "e").replace("e-0", "e-");
  }
}
