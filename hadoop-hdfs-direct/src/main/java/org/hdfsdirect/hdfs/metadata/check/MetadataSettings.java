package org.hdfsdirect.hdfs.metadata.check;

import java.time.Duration;
import org.hdfsdirect.hdfs.support.settings.LiveValues;
import org.hdfsdirect.hdfs.support.settings.SettingReader;

/**
 * The settings of metadata protection.
 *
 * @param checkInterval the pause between periodic checks; zero turns them off
 * @param peerWait how long a starting NameNode waits for the peers that could mend its image
 */
public record MetadataSettings(boolean enabled, Duration checkInterval, Duration peerWait) {
  public static final String CHECK_INTERVAL_KEY = "dfs.direct.metadata.check.interval";

  public static final String CHECK_RATE_KEY = LiveValues.CHECK_RATE_KEY;
  public static final String PEER_WAIT_KEY = "dfs.direct.metadata.image.peer-wait";

  public static MetadataSettings read(SettingReader reader) {
    // The rate is kept apart, but must be valid too.
    LiveValues.checkRateIn(reader);
    return new MetadataSettings(
        reader.enabled(),
        reader.duration(
            CHECK_INTERVAL_KEY, Duration.ofHours(1), Duration.ZERO, Duration.ofDays(365)),
        reader.duration(PEER_WAIT_KEY, Duration.ofMinutes(1), Duration.ZERO, Duration.ofHours(1)));
  }
}
