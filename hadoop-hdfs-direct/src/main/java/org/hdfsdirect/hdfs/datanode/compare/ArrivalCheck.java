package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockIdManager;
import org.apache.hadoop.hdfs.server.datanode.Replica;
import org.apache.hadoop.util.DataChecksum;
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
public record ArrivalCheck(CopyComparison copies, FingerprintJudge judge, GroupExchange exchange) {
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
    Optional<ReplicaExtent> original = copies.peers().ask(Question.extent(source, id));
    HeldFingerprints given =
        original
            .map(extent -> FingerprintSurvey.heldIn(extent, id, own.layout()))
            .orElse(HeldFingerprints.none(own.layout()));
    boolean rebuilt = original.isEmpty() && BlockIdManager.isStripedBlockID(id.blockId());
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
      return false;
    }
    FingerprintSurvey survey = FingerprintSurvey.of(copies.peers(), own, placement);
    Fingerprint expected = inherited.or(() -> survey.agreedOn(id.blockId())).orElse(null);
    if (expected == null && given.doubted()) { listAsUnproven(own); }
 if (expected == null) { return rebuilt && failsSpareBlock(own, placement);
    }
    survey.completing(given, id.blockId()).with(id.blockId(), expected).storeOn(own.stored());
    if (expected.matchesChecksumsOf(own)) {
      return false;
    }
    survey.warnThoseThatFail(copies.peers(), id);
    if (survey.hasRightVersionOf(id.blockId(), expected)) {
      return true;
    }
    listAsUnproven(own);
    return false;
  }

  /** Where the other blocks do not even fit each other, none of them can be blamed. */
  private boolean failsSpareBlock(OpenReplica own, Placement group) throws IOException {
    ParityCheck.Fit fit =
        copies
            .parityCheck(own, group, Purpose.SCRUB, SweepPace.UNLIMITED)
            .fitOfNewBlock(copies.conf());
    if (fit == ParityCheck.Fit.OTHERS_DISAGREE) {
      listAsUnproven(own);
    }
    return fit == ParityCheck.Fit.ONLY_OURS_IS_ODD;
  }

  private void listAsUnproven(OpenReplica own) throws IOException {
    LOG.error(
        "The new copy of {} may be wrong, and no better one can be made. Run direct inspect on its file.",
        own.id());
    copies
        .disagreements()
        .record(own.stored(), Optional.of(new ByteRange(0, own.id().lengthBytes())));
  }
}
