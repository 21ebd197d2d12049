package org.hdfsdirect.hdfs.datanode.compare;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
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
        : compareClosed(replica, placement, Purpose.SCRUB, pace)
            .map(Findings::agreement)
            .orElse(Agreement.NOT_DUE);
  }

  public InspectResponseProto inspect(InspectRequestProto request) throws IOException {
    StoredReplica replica =
        replicas
            .findFinalized(new ExtendedBlockId(request.getBlockId(), request.getPoolId()))
            .filter(held -> !request.getOnlyIfListed() || disagreements.has(held))
            .orElse(null);
    if (replica == null) {
      return InspectResponseProto.getDefaultInstance();
    }
    Placement placement =
        locator
            .locateNow(replica.id())
            .orElseThrow(() -> new IOException("no NameNode names the holders of " + replica.id()));
    return compareClosed(replica, placement, Purpose.INSPECTION, SweepPace.UNLIMITED)
        .map(found -> found.toProto().setGenerationStamp(replica.id().generationStamp()).build())
        .orElse(InspectResponseProto.getDefaultInstance());
  }

  /** Empty if it is another member's turn, or the replica has changed meanwhile. */
  Optional<Findings> compare(
      StoredReplica replica,
      SectorLayout layout,
      Placement placement,
      Purpose purpose,
      SweepPace pace)
      throws IOException {
    String uuid = replicas.uuid().orElseThrow();
    Findings findings;
    try (OpenReplica own = OpenReplica.open(replicas, replica, layout)) {
      if (placement.striping() == null) {
        findings = new ReplicaCheck(peers, own, uuid, purpose, pace).run(placement.liveHolders());
      } else {
        ParityCheck check = new ParityCheck(peers, signer, own, uuid, placement, purpose, pace);
        if (purpose == Purpose.SCRUB && !check.isOurTurn() && !disagreements.has(replica)) {
          return Optional.empty();
        }
        findings = check.run(conf);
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

  private Optional<Findings> compareClosed(
      StoredReplica replica, Placement placement, Purpose purpose, SweepPace pace)
      throws IOException {
    try {
      SectorLayout layout =
          placement.confirms(replica.id())
              ? inspector.examine(replica).layout().orElse(null)
              : null;
      return layout == null ? Optional.empty() : compare(replica, layout, placement, purpose, pace);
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
