package org.hdfsdirect.kv.server;

import java.time.Duration;
import org.hdfsdirect.kv.store.StoreSettings;

/**
 * A replica's sizes and rates.
 *
 * @param snapshotBytes of log between snapshots; the log keeps one to two such stretches
 * @param scrubBytesPerSecond zero for no background scrub
 * @param scrubPause between the end of one pass and the start of the next
 */
public record Tuning(
    StoreSettings store,
    Duration electionTimeout,
    long snapshotBytes,
    long scrubBytesPerSecond,
    Duration scrubPause) {
  public static final Tuning DEFAULT =
      new Tuning(
          StoreSettings.DEFAULT, Duration.ofSeconds(1), 64 << 20, 8 << 20, Duration.ofHours(1));
}
