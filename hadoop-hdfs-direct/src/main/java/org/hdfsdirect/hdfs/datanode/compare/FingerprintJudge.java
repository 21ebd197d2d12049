package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.heal.Proof;
import org.hdfsdirect.hdfs.datanode.heal.ReplicaDoor;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds a replica that passes its checksums against its fingerprint, and corrects it if it fails.
 *
 * <p>Only a replica's own fingerprint condemns it, or its peers' once it has failed its own. One
 * that never had any may be the only right copy of a block whose id was given out twice.
 */
public final class FingerprintJudge {
  private static final Logger LOG = LoggerFactory.getLogger(FingerprintJudge.class);

  /** By then the NameNode has marked the replica, and clients have asked it anew. */
  private static final Duration LONGEST_WITHHELD = Duration.ofMinutes(10);

  private static final int MAX_WITHHELD = 16_384;

  private final CopyComparison copies;
  private final ReplicaDoor door;
  private final DamageRecorder damage;
  private final Cache<ReplicaId, Boolean> withheld =
      CacheBuilder.newBuilder()
          .maximumSize(MAX_WITHHELD)
          .expireAfterWrite(LONGEST_WITHHELD)
          .build();

  /** What became of the replica. */
  public enum Verdict {
    /** It matches, has no fingerprint, or is listed for the operator since nothing better lives. */
    KEPT,
    CORRECTED,
    /** A right version lives and could not be written here, so stock is to replace it. */
    CONDEMNED
  }

  public FingerprintJudge(CopyComparison copies, ReplicaDoor door, DamageRecorder damage) {
    this.copies = copies;
    this.door = door;
    this.damage = damage;
  }

  /** Sends a reader elsewhere if the replica is known to fail, and a right version lives. */
  public void beforeServing(String poolId, Replica replica) throws IOException {
    if (withheld.size() > 0
        && replica instanceof Block block
        && withheld.getIfPresent(ReplicaId.of(poolId, block)) != null) {
      throw new IOException(
          replica.getBlockId() + " is not what was written; read another replica");
    }
  }

  /** Until it is judged again. */
  void withhold(ReplicaId replica) {
    withheld.put(replica, true);
  }

  /** For a new copy that takes the place of a condemned one. */
  void forget(ReplicaId replica) {
    withheld.invalidate(replica);
  }

  public Verdict judge(StoredReplica replica, SweepPace pace) throws IOException {
    HeldFingerprints held = HeldFingerprints.on(replica).orElse(null);
    if (held == null
        || replica.stage() != StoredReplica.Stage.FINALIZED
        || !replica.id().equals(replica.listed())) {
      return Verdict.KEPT;
    }
    Verdict verdict = Verdict.KEPT;
    try (OpenReplica own = OpenReplica.open(copies.replicas(), replica, held.layout())) {
      if (held.condemn(own)
          && copies.inspector().examine(replica).layout().equals(Optional.of(held.layout()))) {
        verdict = pursue(own, held, pace);
      }
      return verdict;
    } finally {
      if (verdict != Verdict.CONDEMNED) {
        forget(replica.id());
      }
    }
  }

  private Verdict pursue(OpenReplica own, HeldFingerprints held, SweepPace pace)
      throws IOException {
    ReplicaId id = own.id();
    Placement placement = copies.locator().locateNow(id).orElse(null);
    if (placement == null || !placement.confirms(id)) {
      return placement == null ? report(own) : Verdict.KEPT;
    }
    FingerprintSurvey survey = FingerprintSurvey.of(copies.peers(), own, placement);
    Fingerprint expected =
        held.of(id.blockId()).or(() -> survey.agreedOn(id.blockId())).orElse(null);
    if (expected == null) {
      return report(own);
    } else if (held.doubted() && !expected.condemns(own)) {
      return Verdict.KEPT;
    }
    if (survey.hasRightVersionOf(id.blockId(), expected)) {
      withhold(id);
    }
    boolean rightOneLives = survey.hasRightCopyOf(id.blockId(), expected);
    boolean corrected = false;
    try (Correction correction =
        new Correction(copies.conf(), copies.peers(), own, expected, survey)) {
      Optional<Proof.Fingerprinted> proof = correction.prove(pace);
      if (proof.isPresent()) {
        // Only now is it known that a group's other blocks decode to the right one.
        rightOneLives = survey.hasRightVersionOf(id.blockId(), expected);
        corrected = rewrite(own.stored(), proof.get(), held.with(id.blockId(), expected));
      }
    }
    if (corrected) {
      survey.warnThoseThatFail(copies.peers(), id);
      return Verdict.CORRECTED;
    } else if (!copies.replicas().isCurrent(own.stored())) {
      return Verdict.KEPT;
    }
    return rightOneLives ? condemn(own.stored()) : report(own);
  }

  private boolean rewrite(StoredReplica replica, Proof.Fingerprinted proof, HeldFingerprints held) {
    try {
      // Under one lock, or the operator's choice might come between and be undone.
      Optional<Path> kept =
          door.locked(
              replica.id().key(),
              () -> {
                if (HeldFingerprints.on(replica)
                    .filter(now -> now.doubted() || now.of(replica.id().blockId()).isPresent())
                    .isEmpty()) {
                  return Optional.empty();
                }
                Optional<Path> displaced = door.replace(replica, proof);
                held.storeOn(replica);
                return displaced;
              });
      if (kept.isPresent()) {
        copies.metrics().corrected();
        LOG.warn(
            "{} was not what was written, and now matches its fingerprint. It is kept as {}",
            replica.id(),
            kept.get());
      }
      copies.disagreements().record(replica, Optional.empty());
      return true;
    } catch (IOException failure) {
      LOG.warn("Cannot rewrite {}, which fails its fingerprint", replica.id(), failure);
      return false;
    }
  }

  private Verdict condemn(StoredReplica replica) {
    if (damage.distrust(replica)) {
      LOG.error(
          "{} fails its fingerprint and cannot be corrected here. It is left to be replaced.",
          replica.id());
      // What kept the right bytes from us may be damage of their own.
      copies.warnOfDamage(replica.id());
    }
    return Verdict.CONDEMNED;
  }

  private Verdict report(OpenReplica own) throws IOException {
    if (!copies.disagreements().has(own.stored())) {
      LOG.error(
          "{} is not what was written, and no right version is in reach. Run direct inspect on its file.",
          own.id());
      copies
          .disagreements()
          .record(own.stored(), Optional.of(new ByteRange(0, own.id().lengthBytes())));
    }
    return Verdict.KEPT;
  }
}
