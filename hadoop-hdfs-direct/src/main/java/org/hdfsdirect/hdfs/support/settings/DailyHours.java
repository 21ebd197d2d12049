package org.hdfsdirect.hdfs.support.settings;

import java.time.LocalTime;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A part of each day. It may run over midnight, and is the whole day if it ends where it begins.
 */
public record DailyHours(LocalTime from, LocalTime until) {
  public static final DailyHours ALL_DAY = new DailyHours(LocalTime.MIDNIGHT, LocalTime.MIDNIGHT);
  public static final String EXPECTED = "two times of day, such as 22:00-06:00";

  private static final Pattern FORM = Pattern.compile("(\\d\\d?):(\\d\\d)-(\\d\\d?):(\\d\\d)");

  public static DailyHours parse(String text) {
    Matcher times = FORM.matcher(text);
    if (!times.matches()) {
      throw new IllegalArgumentException("'" + text + "' is not " + EXPECTED);
    }
    return new DailyHours(timeOf(times, 1), timeOf(times, 3));
  }

  public boolean isAllDay() {
    return from.equals(until);
  }

  public boolean contains(LocalTime time) {
    return from.isBefore(until)
        ? !time.isBefore(from) && time.isBefore(until)
        : !time.isBefore(from) || time.isBefore(until);
  }

  @Override
  public String toString() {
    return from + "-" + until;
  }

  private static LocalTime timeOf(Matcher times, int group) {
    int hour = Integer.parseInt(times.group(group));
    int minute = Integer.parseInt(times.group(group + 1));
    if (minute > 59 || hour > (minute == 0 ? 24 : 23)) {
      throw new IllegalArgumentException("'" + times.group() + "' is not " + EXPECTED);
    }
    return LocalTime.of(hour % 24, minute);
  }
}
