package org.hdfsdirect.hdfs.datanode.wear;

import java.time.LocalDate;
import java.time.ZoneOffset;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorCountsProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorFileProto;

/** A volume's physical errors day by day, for as long as they count against it. */
public final class RecentErrors {
  public static final int DAYS = 30;

  private static final int SECTORS_PER_PAGE = 8;

  private RecentErrors() {}

  /** The best that can be made of counts that know neither pages nor days. */
  public static ErrorCountsProto estimateFrom(VolumeWear lifetime) {
    return ErrorCountsProto.newBuilder()
        .setFlippedBits(lifetime.flippedBits())
        .setBadPages((lifetime.garbledSectors() + SECTORS_PER_PAGE - 1) / SECTORS_PER_PAGE)
        .setSweptBytes(lifetime.bytesVerified())
        .setStoredBytes(lifetime.bytesVerified())
        .build();
  }

  static long today() {
    return LocalDate.now(ZoneOffset.UTC).toEpochDay();
  }

  /** Also drops the days that no longer count. */
  static ErrorFileProto plus(ErrorFileProto file, long today, ErrorCountsProto more) {
    ErrorFileProto.Builder next = ErrorFileProto.newBuilder();
    ErrorCountsProto todays = more;
    for (ErrorFileProto.Day day : file.getDaysList()) {
      // A day after today comes of a clock that was set back.
      if (day.getDay() >= today) {
        todays = sum(todays, day.getCounts());
      } else if (day.getDay() > today - DAYS) {
        next.addDays(day);
      }
    }
    return next.addDays(ErrorFileProto.Day.newBuilder().setDay(today).setCounts(todays)).build();
  }

  static ErrorCountsProto total(ErrorFileProto file) {
    return file.getDaysList().stream()
        .map(ErrorFileProto.Day::getCounts)
        .reduce(ErrorCountsProto.getDefaultInstance(), RecentErrors::sum);
  }

  private static ErrorCountsProto sum(ErrorCountsProto one, ErrorCountsProto other) {
    return ErrorCountsProto.newBuilder()
        .setFlippedBits(one.getFlippedBits() + other.getFlippedBits())
        .setBadPages(one.getBadPages() + other.getBadPages())
        .setSweptBytes(one.getSweptBytes() + other.getSweptBytes())
        .setStoredBytes(Math.max(one.getStoredBytes(), other.getStoredBytes()))
        .build();
  }
}
