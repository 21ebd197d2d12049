package org.hdfsdirect.hdfs.support.settings;

import java.io.IOException;
import java.time.Duration;
import org.apache.hadoop.conf.Configuration;
import org.hdfsdirect.common.model.ErrorModel;

/** The settings of block repair, on DataNodes and NameNodes. docs/settings.md explains each. */
public record RepairSettings(
    boolean enabled,
    boolean verifyFileChecksums,
    long readBufferBytes,
    int maxPacketBytes,
    Duration peerTimeout,
    long healQueueBytes,
    int maxHealsPerPage,
    Duration reportDeadline,
    Duration mendTimeout,
    Duration scrubInterval,
    Duration scrubStallLimit,
    long fileSystemMetadataBytes) {

  private static final long KIB = 1 << 10;
  private static final long MIB = 1 << 20;
  private static final long TIB = MIB << 20;

  /** Fails as an IOException, which is what makes a half-started daemon shut itself down. */
  public static RepairSettings of(Configuration conf) throws IOException {
    try {
      return read(new SettingReader(conf));
    } catch (IllegalArgumentException invalid) {
      throw new IOException(invalid.getMessage(), invalid);
    }
  }

  static RepairSettings read(SettingReader settings) {
    // Those are kept apart, but must be valid too.
    LiveValues.read(settings);
    return new RepairSettings(
        settings.enabled(),
        settings.flag("dfs.direct.file-checksum.verify", true),
        settings.bytes("dfs.direct.read.buffer-memory", 128 * MIB, 0, TIB),
        (int) settings.bytes("dfs.direct.read.max-packet-size", 512 * KIB, 4 * KIB, 512 * KIB),
        settings.duration(
            "dfs.direct.peer.timeout",
            Duration.ofSeconds(2),
            Duration.ofMillis(10),
            Duration.ofSeconds(30)),
        settings.bytes("dfs.direct.heal.queue-memory", 32 * MIB, 0, TIB),
        settings.count("dfs.direct.heal.max-per-page", 3, 1, Integer.MAX_VALUE),
        settings.duration(
            "dfs.direct.report-deadline",
            Duration.ofMinutes(1),
            Duration.ofSeconds(1),
            Duration.ofHours(1)),
        settings.duration(
            "dfs.direct.namenode.mend-timeout",
            Duration.ofMinutes(1),
            Duration.ZERO,
            Duration.ofHours(1)),
        settings.duration(
            "dfs.direct.scrub.interval", Duration.ZERO, Duration.ZERO, Duration.ofDays(366)),
        settings.duration(
            "dfs.direct.scrub.stall-timeout",
            Duration.ofMinutes(2),
            Duration.ofSeconds(1),
            Duration.ofDays(1)),
        settings.bytes(
            "dfs.direct.namenode.file-system-metadata", ErrorModel.DEFAULT_METADATA_BYTES, 0, TIB));
  }
}
