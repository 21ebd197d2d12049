package org.hdfsdirect.common.backport;

import java.time.Duration;

/** Of {@link Duration}. */
@SuppressWarnings("JavaDurationGetSecondsToToSeconds") // That is what Java 8 lacks.
public final class DurationBackport {
  private DurationBackport() {}

  public static long toSeconds(Duration time) {
    return time.getSeconds();
  }

  public static int toSecondsPart(Duration time) {
    return (int) (time.getSeconds() % 60);
  }

  public static int toMinutesPart(Duration time) {
    return (int) (time.toMinutes() % 60);
  }
}
