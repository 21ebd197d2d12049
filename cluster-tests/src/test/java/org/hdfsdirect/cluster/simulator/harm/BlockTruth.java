package org.hdfsdirect.cluster.simulator.harm;

import java.util.Arrays;
import java.util.BitSet;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.cluster.simulator.disk.ReplicaContent;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;

/**
 * What the replicas of one block, or one internal block of a group, should hold.
 *
 * @param bytes all that was written, acknowledged or not
 * @param owedBytes how many of them were acknowledged to a writer or shown to a reader
 * @param lastingBytes how many have never been taken back, and so hold for older stamps too
 */
public record BlockTruth(
    int file,
    long generationStamp,
    byte[] bytes,
    int owedBytes,
    int lastingBytes,
    DataChecksum checksum) {

  /** Shorter runs of true bytes turn up in noise. */
  private static final int LEAST_RUN_BYTES = 4;

  /** The offset from which nothing is known of what this replica should hold. */
  int knownBytesOf(ReplicaContent replica) {
    boolean current =
        replica.generationStamp() >= generationStamp
            && replica.generationStamp() != ReplicaOnDisk.UNKNOWN_STAMP;
    return current ? Integer.MAX_VALUE : lastingBytes;
  }

  /** The offsets at which it holds the true byte, and can be read. */
  BitSet matchesIn(ReplicaContent replica) {
    BitSet matches = new BitSet();
    int length = Math.min(bytes.length, replica.data().length);
    for (int at = 0; at < length; at++) {
      int same = Arrays.mismatch(bytes, at, length, replica.data(), at, length);
      int end = same < 0 ? length : at + same;
      matches.set(at, end);
      at = end;
    }
    matches.andNot(replica.unreadableData());
    return matches;
  }

  /** The same, without those that match by chance. */
  BitSet rightIn(ReplicaContent replica) {
    BitSet right = matchesIn(replica);
    for (int start = right.nextSetBit(0); start >= 0; ) {
      int end = right.nextClearBit(start);
      if (end - start < Math.min(LEAST_RUN_BYTES, bytes.length)) {
        right.clear(start, end);
      }
      start = right.nextSetBit(end);
    }
    return right;
  }

  /** The sectors that hold a wrong byte, or one that nobody wrote, and pass their checksums. */
  BitSet forgedSectorsIn(ReplicaContent replica) {
    BitSet forged = new BitSet();
    int sectorBytes = checksum.getBytesPerChecksum();
    byte[] data = replica.data();
    for (int start = 0; start < data.length; start += sectorBytes) {
      int end = Math.min(data.length, start + sectorBytes);
      if (end <= knownBytesOf(replica)
          && (end > bytes.length || !Arrays.equals(data, start, end, bytes, start, end))
          && replica.passes(start / sectorBytes, checksum)) {
        forged.set(start / sectorBytes);
      }
    }
    return forged;
  }

  /** Whether it stores the true checksum of a full sector. */
  boolean hasRightChecksum(ReplicaContent replica, int sector) {
    int start = sector * checksum.getBytesPerChecksum();
    int end = start + checksum.getBytesPerChecksum();
    return replica
        .checksumOf(sector)
        .equals(ReplicaContent.checksumOver(bytes, start, end, checksum));
  }

  /** How many bytes from its start are true and pass their checksums. */
  public int provenBytesIn(ReplicaContent replica) {
    int sectorBytes = checksum.getBytesPerChecksum();
    int right = matchesIn(replica).nextClearBit(0);
    int proven = 0;
    while (proven < right
        && Math.min(proven + sectorBytes, replica.data().length) <= right
        && replica.passes(proven / sectorBytes, checksum)) {
      proven = Math.min(right, proven + sectorBytes);
    }
    return proven;
  }
}
