package org.hdfsdirect.hdfs.datanode.compare;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.InspectResponseProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Holds a replica against its block's other live copies, and keeps the doubts. It changes none. */
public record CopyComparison(
    Configuration conf,
    Replicas replicas,
    MetaInspector inspector,
    ReplicaLocator locator,
    PeerClient peers,
    WindowSigner signer,
    Disagreements disagreements,
    Witnessing witnessing,
    RepairMetrics metrics) {
  private static final Logger LOG = LoggerFactory.getLogger(CopyComparison.class);

  /** Advises the block's other holders to sweep their replicas. */
  public void warnOfDamage(ReplicaId replica) {
    locator
        .locate(replica)
        .ifPresent(
            placement ->
                peers.gather(
                    placement.holders(),
                    holder ->
                        Question.warning(holder.node(), placement.asHeldBy(holder, replica))));
  }

  /** For a replica that passes its own checksums. One that changes meanwhile is not judged. */
  public Agreement scrub(ReplicaId block, SweepPace pace) throws IOException {
    StoredReplica replica = replicas.findFinalized(block.key()).orElse(null);
    if (replica == null) {
      return Agreement.NOT_DUE;
    }
    Placement placement = locator.locateAtLeisure(replica.id(), pace).orElse(null);
    return placement == null
        ? Agreement.UNCOMPARED
        : compareClosed(replica, placement, pace)
            .map(Findings::agreement)
            .orElse(Agreement.NOT_DUE);
  }

  public InspectResponseProto inspect(InspectRequestProto request) throws IOException {
    StoredReplica replica =
        replicas
            .findFinalized(new ExtendedBlockId(request.getBlockId(), request.getPoolId()))
            .filter(
                held ->
                    !request.getOnlyIfListed()
                        || request.getAcceptsAsItIs()
                        || disagreements.has(held))
            .orElse(null);
    if (replica == null) {
      return InspectResponseProto.getDefaultInstance();
    }
    Placement placement =
        locator
            .locateNow(replica.id())
            .orElseThrow(() -> new IOException("no NameNode names the holders of " + replica.id()));
    SectorLayout layout = layoutIfClosed(replica, placement).orElse(null);
    if (layout == null) {
      return InspectResponseProto.getDefaultInstance();
    }
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      if (request.getAcceptsAsItIs()) {
        witnessing.acceptAll(own, placement);
      }
      Optional<Findings> found =
          request.getOnlyIfListed() && !disagreements.has(replica)
              ? Optional.empty()
              : compare(replica, layout, placement, Purpose.INSPECTION, SweepPace.UNLIMITED);
      return found.isEmpty()
          ? InspectResponseProto.getDefaultInstance()
          : FingerprintSurvey.of(peers, own, placement)
              .including(own, replicas.uuid().orElseThrow())
              .describeIn(found.get().toProto())
              .setGenerationStamp(replica.id().generationStamp())
              .build();
    } catch (FileNotFoundException | NoSuchFileException movedOrDeleted) {
      return InspectResponseProto.getDefaultInstance();
    }
  }

  /** Empty if it is another member's turn, or the replica has changed meanwhile. */
  Optional<Findings> compare(
      StoredReplica replica,
      SectorLayout layout,
      Placement placement,
      Purpose purpose,
      SweepPace pace)
      throws IOException {
    Findings findings;
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      Optional<FingerprintSurvey> unwitnessed =
          purpose == Purpose.SCRUB ? witnessing.adopt(own, placement) : Optional.empty();
      if (placement.striping() == null) {
        findings =
            new ReplicaCheck(peers, own, replicas.uuid().orElseThrow(), purpose, pace)
                .run(placement.liveHolders());
      } else {
        ParityCheck check = parityCheck(own, placement, purpose, pace);
        if (purpose == Purpose.SCRUB
            && !check.isOurTurn()
            && !disagreements.has(replica)
            && unwitnessed.isEmpty()) {
          return Optional.empty();
        }
        findings = check.run(conf);
      }
      if (unwitnessed.isPresent() && findings.agreement() == Agreement.AGREES) {
        witnessing.witness(own, unwitnessed.get(), pace);
      } else {
        findings = inLightOfFingerprint(findings, own, placement, purpose, pace);
      }
    }
    if (!replicas.isCurrent(replica)) {
      return Optional.empty();
    }
    // One that stock has discarded, and that now stays so, is no reader's concern.
    if (purpose != Purpose.RETURNING || findings.standing() == Findings.Standing.CONFIRMED) {
      record(replica, findings);
    }
    return Optional.of(findings);
  }

  ParityCheck parityCheck(OpenReplica own, Placement group, Purpose purpose, SweepPace pace) {
    return new ParityCheck(peers, signer, own, replicas.uuid().orElseThrow(), group, purpose, pace);
  }

  /** Copies that agree may all be wrong, and one that fails its own fingerprint is no rival. */
  private Findings inLightOfFingerprint(
      Findings findings, OpenReplica own, Placement placement, Purpose purpose, SweepPace pace)
      throws IOException {
    long blockId = own.id().blockId();
    HeldFingerprints held = HeldFingerprints.on(own);
    Fingerprint ours = held.of(blockId).orElse(null);
    if (findings.agreement() != Agreement.DISAGREES) {
      // Only a sweep can tell damage from wrong bytes, and lists the replica if it has to.
      if (disagreements.has(own.stored()) && held.condemn(own)) {
        findings.doubt(new ByteRange(0, own.id().lengthBytes()));
      }
    } else if (purpose != Purpose.INSPECTION && ours != null && ours.matchesChecksumsOf(own)) {
      FingerprintSurvey survey = FingerprintSurvey.of(peers, own, placement);
      List<PeerHolder> holders = placement.liveHolders();
      if (survey.explainsDisagreementWith(blockId, ours, holders)) {
        survey.warnThoseThatFail(peers, own.id());
        return new Findings();
      } else if (survey.live().stream().anyMatch(survey::fails)
          && survey.explainsDisagreementWith(blockId, ours, findings.answeringAmong(holders))) {
        survey.warnThoseThatFail(peers, own.id());
        return Findings.unwitnessed();
      } else if (placement.striping() != null
          && survey.live().stream().allMatch(survey::isProven)) {
        // Either the writer's parity was wrong, or a member was corrected after it was read.
        return parityCheck(own, placement, purpose, pace).run(conf);
      }
    }
    return findings;
  }

  private Optional<Findings> compareClosed(
      StoredReplica replica, Placement placement, SweepPace pace) throws IOException {
    try {
      SectorLayout layout = layoutIfClosed(replica, placement).orElse(null);
      return layout == null
          ? Optional.empty()
          : compare(replica, layout, placement, Purpose.SCRUB, pace);
    } catch (FileNotFoundException | NoSuchFileException movedOrDeleted) {
      return Optional.empty();
    }
  }

  private Optional<SectorLayout> layoutIfClosed(StoredReplica replica, Placement placement)
      throws IOException {
    try {
      return placement.confirms(replica.id())
          ? inspector.examine(replica).layout()
          : Optional.empty();
    } catch (FileNotFoundException | NoSuchFileException movedOrDeleted) {
      return Optional.empty();
    }
  }

  private void record(StoredReplica replica, Findings findings) throws IOException {
    if (findings.agreement() == Agreement.DISAGREES) {
      metrics.versionConflict();
      LOG.error(
          "{} and its block's other copies pass their checksums, but differ in {}. Run direct inspect on its file.",
          replica.id(),
          findings.doubted().orElseThrow());
    }
    // A copy that was out of reach may be the one that differs.
    if (findings.agreement() != Agreement.UNCOMPARED) {
      disagreements.record(replica, findings.doubted());
    }
  }
}
