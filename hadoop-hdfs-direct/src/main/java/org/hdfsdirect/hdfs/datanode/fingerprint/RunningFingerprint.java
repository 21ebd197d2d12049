package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * The fingerprint of a replica that is being written, made from the checksums on their way to the
 * disk. The last one is held back, since a writer replaces it while its sector grows.
 */
final class RunningFingerprint {
  private final Descent descent;

  @GuardedBy("this")
  private final MessageDigest settled = DigestUtils.getSha256Digest();

  @GuardedBy("this")
  private final ByteBuffer last = ByteBuffer.allocate(Crc.BYTES);

  @GuardedBy("this")
  private long settledBytes;

  /** What a replica's next fingerprint takes over from the one before. */
  record Descent(SectorLayout layout, boolean doubted, long witnessedSeconds) {}

  /** The digest of so many checksums. */
  record Progress(long sectors, ByteString digest) {}

  RunningFingerprint(Descent descent) {
    this.descent = descent;
  }

  Descent descent() {
    return descent;
  }

  /** Takes whole checksums. */
  synchronized void add(ByteBuffer checksums) {
    if (checksums.remaining() >= Crc.BYTES) {
      settledBytes += last.position() + checksums.remaining() - Crc.BYTES;
      settled.update(last.array(), 0, last.position());
      int end = checksums.limit();
      settled.update(checksums.limit(end - Crc.BYTES));
      last.clear().put(checksums.limit(end));
    }
  }

  synchronized void takeBackLast() {
    last.clear();
  }

  synchronized Progress progress() {
    try {
      MessageDigest all = (MessageDigest) settled.clone();
      all.update(last.array(), 0, last.position());
      return new Progress(
          (settledBytes + last.position()) / Crc.BYTES, ByteString.copyFrom(all.digest()));
    } catch (CloneNotSupportedException unusualProvider) {
      throw new IllegalStateException(unusualProvider);
    }
  }

  /** Empty if it has missed some checksums. A doubt holds whatever those are. */
  Optional<HeldFingerprints> finish(ReplicaId replica) {
    Progress all = progress();
    HeldFingerprints held = new HeldFingerprints(descent.layout(), descent.doubted(), Map.of());
    if (descent.doubted()) {
      return Optional.of(held);
    }
    return Optional.of(
            held.with(replica.blockId(), new Fingerprint(all.digest(), descent.witnessedSeconds())))
        .filter(any -> all.sectors() == descent.layout().sectorsIn(replica.lengthBytes()));
  }
}
