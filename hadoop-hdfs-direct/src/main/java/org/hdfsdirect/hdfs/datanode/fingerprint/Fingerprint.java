package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.IOException;
import java.util.Comparator;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;

/**
 * Tells what a replica's checksums must be.
 *
 * @param digest the SHA-256 of all of them
 * @param witnessedSeconds when a scrub found that all copies agree, or zero if it was born in the
 *     writer's pipeline
 */
public record Fingerprint(ByteString digest, long witnessedSeconds) {
  public static final long BORN = 0;
  public static final Comparator<Fingerprint> STRONGEST_FIRST =
      Comparator.comparingLong(Fingerprint::witnessedSeconds);

  /** Carrying one through a change, and a correction, hold all checksums in memory. */
  public static final long MAX_SECTORS = 1 << 22;

  static final int DIGEST_BYTES = 32;

  /** Of the checksums that are stored now. It reads no data. */
  public static ByteString digestOf(OpenReplica replica) throws IOException {
    return ByteString.copyFrom(replica.digestOfChecksums());
  }

  public boolean isBorn() {
    return witnessedSeconds == BORN;
  }

  public boolean matchesChecksumsOf(OpenReplica replica) throws IOException {
    return digest.equals(digestOf(replica));
  }

  /** Checksums rot, so a mismatch counts only if the data passes all of them. */
  public boolean condemns(OpenReplica replica) throws IOException {
    return !matchesChecksumsOf(replica) && replica.passesItsChecksums();
  }
}
