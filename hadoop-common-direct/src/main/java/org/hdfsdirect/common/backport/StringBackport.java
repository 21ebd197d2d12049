package org.hdfsdirect.common.backport;

import java.io.BufferedReader;
import java.io.StringReader;
import java.util.Collections;
import java.util.stream.Stream;

/** Of {@link String}. */
@SuppressWarnings("AnnotateFormatMethod") // Calls are checked before they are sent here.
public final class StringBackport {
  private StringBackport() {}

  public static String formatted(String format, Object... arguments) {
    return String.format(format, arguments);
  }

  public static Stream<String> lines(String text) {
    return new BufferedReader(new StringReader(text)).lines();
  }

  public static String repeat(String text, int times) {
    return String.join("", Collections.nCopies(times, text));
  }

  public static String strip(String text) {
    int start = 0;
    while (start < text.length() && Character.isWhitespace(text.charAt(start))) {
      start++;
    }
    return stripTrailing(text.substring(start));
  }

  public static String stripTrailing(String text) {
    int end = text.length();
    while (end > 0 && Character.isWhitespace(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(0, end);
  }
}
