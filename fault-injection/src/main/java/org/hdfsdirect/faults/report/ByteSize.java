package org.hdfsdirect.faults.report;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a flag such as {@code 512}, {@code 64k} or {@code 128MiB}. Units are powers of 1024. */
public final class ByteSize implements ITypeConverter<Long> {
  private static final Pattern SIZE = Pattern.compile("(\\d{1,18})(?:([kmg])(?:i?b)?)?");

  @Override
  public Long convert(String text) {
    Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
    if (size.matches()) {
      long count = Long.parseLong(size.group(1));
      int shift = size.group(2) == null ? 0 : 10 * (1 + "kmg".indexOf(size.group(2)));
      if (count > 0 && count <= Long.MAX_VALUE >> shift) {
        return count << shift;
      }
    }
    throw new TypeConversionException("'" + text + "' is not a size such as 512, 64k or 128m");
  }
}
