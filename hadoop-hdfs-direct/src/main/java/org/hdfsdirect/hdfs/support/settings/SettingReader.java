package org.hdfsdirect.hdfs.support.settings;

import java.time.Duration;
import java.util.Collections;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.authorize.AccessControlList;
import org.jspecify.annotations.Nullable;

/**
 * Reads settings strictly. Hadoop's own getters fall back to the default on a mistyped boolean, and
 * leave the key out of their other errors; here every bad value throws and names its key.
 */
public final class SettingReader {
  /** The one switch that restores stock behaviour in every daemon. */
  public static final String ENABLED_KEY = "dfs.direct.enabled";

  private static final String MODE_KEY = "dfs.direct.mode";

  private final Configuration conf;
  private final Set<String> keysRead = new TreeSet<>();

  public SettingReader(Configuration conf) {
    this.conf = conf;
  }

  public boolean enabled() {
    return flag(ENABLED_KEY, true);
  }

  /** False if it is switched off, or only observes. */
  public boolean heals() {
    return enabled() && mode() == RepairMode.HEAL;
  }

  RepairMode mode() {
    return parsed(
        MODE_KEY,
        RepairMode.HEAL,
        "heal or observe",
        text -> RepairMode.valueOf(text.toUpperCase(Locale.ROOT)));
  }

  /** The parser throws an {@link IllegalArgumentException} for a bad value. */
  <T> T parsed(String key, T defaultValue, String expected, Function<String, T> parser) {
    String text = text(key);
    try {
      return text == null ? defaultValue : parser.apply(text);
    } catch (IllegalArgumentException unparsable) {
      throw invalid(key, expected);
    }
  }

  /** Hadoop's own format, in which a space at the start leads to the groups. */
  AccessControlList accessList(String key) {
    return new AccessControlList(text(key) == null ? "" : conf.get(key));
  }

  public boolean flag(String key, boolean defaultValue) {
    String text = text(key);
    if (text == null) {
      return defaultValue;
    }
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true" -> true;
      case "false" -> false;
      default -> throw invalid(key, "true or false");
    };
  }

  public int count(String key, int defaultValue, int min, int max) {
    String expected = "a whole number from " + min + " to " + max;
    return (int) ranged(key, defaultValue, min, max, expected, () -> conf.getInt(key, 0));
  }

  /** Takes Hadoop's binary suffixes: {@code 64k}, {@code 8m}, {@code 1g}. */
  public long bytes(String key, long defaultValue, long min, long max) {
    String expected = "a size from " + min + " to " + max + " bytes (suffixes: k, m, g)";
    return ranged(key, defaultValue, min, max, expected, () -> conf.getLongBytes(key, 0));
  }

  /** Takes Hadoop's time suffixes; a bare number is milliseconds. */
  public Duration duration(String key, Duration defaultValue, Duration min, Duration max) {
    String expected =
        "a time from %d to %d ms (suffixes: ms, s, m, h, d)"
            .formatted(min.toMillis(), max.toMillis());
    LongSupplier parse = () -> conf.getTimeDuration(key, 0, TimeUnit.MILLISECONDS);
    return Duration.ofMillis(
        ranged(key, defaultValue.toMillis(), min.toMillis(), max.toMillis(), expected, parse));
  }

  /** Every key asked for so far, so that a test can hold the docs to them. */
  public Set<String> keysRead() {
    return Collections.unmodifiableSet(keysRead);
  }

  private long ranged(
      String key, long defaultValue, long min, long max, String expected, LongSupplier parse) {
    if (text(key) == null) {
      return defaultValue;
    }
    long value;
    try {
      value = parse.getAsLong();
    } catch (IllegalArgumentException unparsable) {
      throw invalid(key, expected);
    }
    if (value < min || value > max) {
      throw invalid(key, expected);
    }
    return value;
  }

  private @Nullable String text(String key) {
    keysRead.add(key);
    String text = conf.getTrimmed(key);
    return text == null || text.isEmpty() ? null : text;
  }

  private IllegalArgumentException invalid(String key, String expected) {
    return new IllegalArgumentException(
        "%s is \"%s\", but must be %s".formatted(key, conf.getTrimmed(key), expected));
  }
}
