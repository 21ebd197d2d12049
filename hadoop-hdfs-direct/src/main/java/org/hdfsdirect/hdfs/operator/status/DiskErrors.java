package org.hdfsdirect.hdfs.operator.status;

import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ErrorCountsProto;

/**
 * What has gone wrong on a volume of late. Reads count towards neither size, so hot data dilutes
 * nothing.
 *
 * @param sweptBytes how much of it was read from the medium, which is at most all
 * @param storedBytes the most that it held
 */
public record DiskErrors(long flippedBits, long badPages, long sweptBytes, long storedBytes) {
  static DiskErrors of(ErrorCountsProto counts) {
    long storedBytes = Math.max(1, counts.getStoredBytes());
    return new DiskErrors(
        counts.getFlippedBits(),
        counts.getBadPages(),
        Math.max(1, Math.min(counts.getSweptBytes(), storedBytes)),
        storedBytes);
  }

  /** False until the sweeps that these errors set off have been counted. */
  boolean givesARate() {
    return sweptBytes > Math.max(1, flippedBits / Byte.SIZE)
        && sweptBytes >= badPages * ReplicaFile.PAGE_BYTES;
  }

  /** Stock's count of what is stored includes the checksums and directories. */
  boolean coversTheVolume() {
    return sweptBytes >= 0.9 * storedBytes;
  }
}
