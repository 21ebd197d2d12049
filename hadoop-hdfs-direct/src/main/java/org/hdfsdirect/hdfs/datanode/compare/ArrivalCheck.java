package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks a copy or a reconstruction before it counts, and gives it its fingerprint. One is refused
 * only if a right one can be made in its place. Any other goes ahead, as on stock.
 */
public record ArrivalCheck(
    CopyComparison copies, FingerprintJudge judge, GroupExchange exchange, DamageLedger ledger) {
  private static final Logger LOG = LoggerFactory.getLogger(ArrivalCheck.class);

  /**
   * Call when both files are closed, and before stock finalizes them.
   *
   * @param source the DataNode that sent it, or rebuilt it
   * @param mayRefuse false where a writer waits for the copy
   * @throws IOException to refuse it, upon which stock deletes it
   */
  public void check(
      String poolId, Replica received, DataChecksum onDisk, DatanodeID source, boolean mayRefuse)
      throws IOException {
    StoredReplica copy =
        StoredReplica.of(poolId, received)
            .map(stored -> stored.withLength(received.getNumBytes()))
            .orElse(null);
    SectorLayout layout =
        MetaHeader.of(onDisk.getChecksumType(), onDisk.getBytesPerChecksum()).layout().orElse(null);
    if (copy == null || layout == null) {
      return;
    }
    judge.forget(copy.id());
    boolean refused = false;
    try (OpenReplica own = OpenReplica.open(copies.replicas(), copy, layout)) {
      refused = canBeBettered(own, source) && mayRefuse;
    } catch (IOException | RuntimeException failure) {
      LOG.warn("Cannot check the new copy of {}; going on as stock does", copy.id(), failure);
    }
    if (refused) {
      copies.metrics().copyRefused();
      throw new IOException(
          "The copy of "
              + copy.id()
              + " from "
              + source
              + " is not what was written, and is refused");
    }
    exchange.consider(copy.id());
  }

  private boolean canBeBettered(OpenReplica own, DatanodeID source) throws IOException {
    ReplicaId id = own.id();
    Supplier<Optional<ReplicaExtent>> ask = () -> copies.peers().ask(Question.extent(source, id));
    boolean striped = BlockIdManager.isStripedBlockID(id.blockId());
    Optional<ReplicaExtent> original =
        ask.get().or(() -> striped ? Optional.empty() : copies.peers().insist(source, ask));
    HeldFingerprints given =
        original
            .map(extent -> FingerprintSurvey.heldIn(extent, id, own.layout()))
            .orElse(HeldFingerprints.none(own.layout()));
    boolean rebuilt = original.isEmpty() && striped;
    Optional<Fingerprint> inherited = given.of(id.blockId());
    if (inherited.isPresent() || given.doubted()) {
      given.storeOn(own.stored());
    }
    if (inherited.isPresent()
        ? inherited.get().matchesChecksumsOf(own)
        : !(given.doubted() || rebuilt)) {
      return false;
    }
    Placement placement =
        copies.locator().locateNow(id).filter(known -> known.confirms(id)).orElse(null);
    if (placement == null) {
      if (!rebuilt) {
        listAsUnproven(own);
      }
      return false;
    }
    FingerprintSurvey survey = FingerprintSurvey.of(copies.peers(), own, placement);
    Fingerprint expected = inherited.or(() -> survey.agreedOn(id.blockId())).orElse(null);
    if (expected == null && given.doubted()) {
      listAsUnproven(own);
    }
    if (expected == null) {
      return rebuilt && failsSpareBlock(own, placement);
    }
    survey.completing(given, id.blockId()).with(id.blockId(), expected).storeOn(own.stored());
    if (expected.matchesChecksumsOf(own)) {
      return false;
    }
    survey.warnThoseThatFail(copies.peers(), id);
    if (survey.hasRightCopyOf(id.blockId(), expected)) {
      return true;
    }
    // Stock rebuilds from the same sources each time, so a refusal must be sure to change
    // something.
    if (survey.hasRightVersionOf(id.blockId(), expected) && decodesTo(expected, own, survey)) {
      if (survey.knowsEverySource()) {
        return true;
      }
      judge.withhold(id);
    }
    listAsUnproven(own);
    return false;
  }

  private boolean decodesTo(Fingerprint expected, OpenReplica own, FingerprintSurvey survey)
      throws IOException {
    try (Correction correction =
        new Correction(copies.conf(), copies.peers(), own, expected, survey)) {
      return correction.prove(SweepPace.UNLIMITED).isPresent();
    }
  }

  /** Where the other blocks do not even fit each other, none of them can be blamed. */
  private boolean failsSpareBlock(OpenReplica own, Placement group) throws IOException {
    ParityCheck.Fit fit =
        copies
            .parityCheck(own, group, Purpose.SCRUB, SweepPace.UNLIMITED)
            .fitOfNewBlock(copies.conf());
    if (fit == ParityCheck.Fit.UNEXPLAINED) {
      listAsUnproven(own);
    }
    return fit == ParityCheck.Fit.ONLY_OURS_IS_ODD;
  }

  private void listAsUnproven(OpenReplica own) throws IOException {
    LOG.error(
        "The new copy of {} may be wrong, and no retry is sure to be better. Run direct inspect on its file.",
        own.id());
    copies
        .disagreements()
        .record(own.stored(), Optional.of(new ByteRange(0, own.id().lengthBytes())));
    // Its sweep corrects it, if that can be done.
    ledger.warn(own.stored());
  }
}
