package org.hdfsdirect.hdfs.datanode.replica;

import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the bytes that are cut off the end of a block file, on their own volume, so that they can
 * be put back by hand. docs/formats.md has the format.
 */
public final class CutLog {
  private static final Logger LOG = LoggerFactory.getLogger(CutLog.class);
  private static final String NAME = ".direct-cuts";
  private static final int FORMAT_VERSION = 1;
  public static final int MAX_BYTES_PER_CUT = 1 << 20;

  private final Replicas replicas;
  private final VolumeLogs logs = new VolumeLogs(NAME);

  public CutLog(Replicas replicas) {
    this.replicas = replicas;
  }

  /**
   * Call before the cut. A full disk must not keep a file from being recovered, so it never fails.
   */
  public void keepBeyond(StoredReplica replica, long length) {
    try (ReplicaFile data = ReplicaFile.openData(replicas, replica)) {
      long surplus = data.length() - length;
      if (surplus > 0) {
        LOG.warn(
            "Cutting {} bytes that nothing proves off {} at offset {}",
            surplus,
            replica.listed(),
            length);
        byte[] kept = data.tryRead(length, (int) Math.min(surplus, MAX_BYTES_PER_CUT));
        logs.append(
            replica.volume(), lineFor(Instant.now(), replica.listed(), length, surplus, kept));
      }
    } catch (IOException failure) {
      LOG.warn("Cannot keep what is cut off {}: {}", replica.listed(), failure.toString());
    }
  }

  static String lineFor(Instant time, ReplicaId replica, long offset, long cutBytes, byte[] kept) {
    return String.join(
            "\t",
            Integer.toString(FORMAT_VERSION),
            time.toString(),
            replica.toString(),
            Long.toString(offset),
            Long.toString(cutBytes),
            Base64.getEncoder().encodeToString(kept))
        + "\n";
  }
}
