package org.hdfsdirect.hdfs.datanode.fingerprint;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.proto.StatusProtos.FingerprintSharesProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * Counts the bytes under each kind of fingerprint. Nothing is kept for each replica, so it looks at
 * all of them, and then rests for long enough to cost the disks next to nothing.
 */
public final class FingerprintCensus {
  private static final int RESTS_PER_COUNT = 500;

  private final Replicas replicas;
  private final Duration shortestRest;
  private final Map<String, Count> counts = new ConcurrentHashMap<>();

  private record Count(FingerprintSharesProto shares, long staleNanos) {}

  public FingerprintCensus(Replicas replicas, Duration shortestRest) {
    this.replicas = replicas;
    this.shortestRest = shortestRest;
  }

  /** As last counted. It never waits. */
  public Optional<FingerprintSharesProto> sharesOf(String poolId) {
    return Optional.ofNullable(counts.get(poolId)).map(Count::shares);
  }

  public boolean isDue(String poolId) {
    Count last = counts.get(poolId);
    return last == null || replicas.clock().nanos() >= last.staleNanos();
  }

  public void count(String poolId) throws IOException {
    long startNanos = replicas.clock().nanos();
    FingerprintSharesProto.Builder shares = FingerprintSharesProto.newBuilder();
    for (List<ReplicaId> onVolume : replicas.list(poolId).values()) {
      for (ReplicaId replica : onVolume) {
        Optional<Fingerprint> own =
            replicas
                .findFinalized(replica.key())
                .flatMap(HeldFingerprints::on)
                .flatMap(held -> held.of(replica.blockId()));
        if (own.isEmpty()) {
          shares.setUnprovenBytes(shares.getUnprovenBytes() + replica.lengthBytes());
        } else if (own.get().isBorn()) {
          shares.setProvenBytes(shares.getProvenBytes() + replica.lengthBytes());
        } else {
          shares.setUnchangedBytes(shares.getUnchangedBytes() + replica.lengthBytes());
        }
      }
    }
    long nowNanos = replicas.clock().nanos();
    long restNanos = Math.max(shortestRest.toNanos(), RESTS_PER_COUNT * (nowNanos - startNanos));
    counts.put(
        poolId,
        new Count(shares.build(), nowNanos + Math.min(restNanos, Duration.ofDays(1).toNanos())));
  }
}
