package org.hdfsdirect.hdfs.support.settings;

import org.apache.hadoop.security.authorize.AccessControlList;

/** The settings that {@code dfsadmin -reconfig} can change. docs/settings.md explains each. */
public record LiveValues(
    RepairMode mode,
    boolean mayGuess,
    long healBytesPerSecond,
    long sweepBytesPerSecond,
    long scrubBytesPerSecond,
    DailyHours scrubHours,
    long checkBytesPerSecond,
    int lookupsPerSecond,
    AccessControlList readers) {
  public static final String CHECK_RATE_KEY = "dfs.direct.metadata.check.bytes-per-second";

  private static final long KIB = 1 << 10;
  private static final long MIB = 1 << 20;
  private static final long TIB = MIB << 20;

  public static LiveValues read(SettingReader settings) {
    return new LiveValues(
        settings.mode(),
        settings.flag("dfs.direct.guess.enabled", true),
        settings.bytes("dfs.direct.heal.bytes-per-second", 32 * MIB, MIB, TIB),
        settings.bytes("dfs.direct.sweep.bytes-per-second", 128 * MIB, MIB, TIB),
        settings.bytes("dfs.direct.scrub.bytes-per-second", 32 * MIB, 64 * KIB, TIB),
        settings.parsed(
            "dfs.direct.scrub.hours", DailyHours.ALL_DAY, DailyHours.EXPECTED, DailyHours::parse),
        checkRateIn(settings),
        settings.count("dfs.direct.namenode.lookups-per-second", 2000, 1, 1_000_000),
        settings.accessList("dfs.direct.status.readers"));
  }

  public static long checkRateIn(SettingReader settings) {
    return settings.bytes(CHECK_RATE_KEY, 4 * MIB, 64 * KIB, TIB);
  }
}
