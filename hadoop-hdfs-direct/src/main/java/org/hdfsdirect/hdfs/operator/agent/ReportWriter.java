package org.hdfsdirect.hdfs.operator.agent;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.damage.ReplicaLoss;
import org.hdfsdirect.hdfs.datanode.damage.TrialFindings;
import org.hdfsdirect.hdfs.datanode.fingerprint.FingerprintCensus;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.hdfsdirect.hdfs.operator.scrub.BackgroundScrub;
import org.hdfsdirect.hdfs.operator.scrub.ScrubServer;
import org.hdfsdirect.hdfs.operator.status.MetadataCounts;
import org.hdfsdirect.hdfs.operator.status.WearReports;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;

/** Puts what a DataNode knows into a report of bounded size. */
record ReportWriter(
    DataNode datanode,
    DataNodeRepair repair,
    Storage storage,
    ScrubServer scrubs,
    BackgroundScrub background,
    FingerprintCensus census) {
  /** Empty while the DataNode starts, when a report would take back losses that still stand. */
  Optional<WearReportProto> reportFor(String poolId) throws IOException {
    if (!repair.hasLoaded(poolId)) {
      return Optional.empty();
    }
    WearReportProto.Builder report =
        WearReportProto.newBuilder()
            .setDatanodeUuid(datanode.getDatanodeUuid())
            .setMetadata(MetadataCounts.protoOf(storage));
    repair.wear().snapshot().entrySet().stream()
        .limit(WearReports.MAX_VOLUMES)
        .forEach(entry -> report.addVolumes(toProto(entry.getKey(), entry.getValue(), poolId)));
    List<VolumeScrubProto> volumes =
        report.getVolumesList().stream().map(VolumeWearProto::getScrub).toList();
    report.setScrubbing(
        scrubs.isScrubbing(poolId) || volumes.stream().anyMatch(ReportWriter::isScrubbing));
    volumes.stream()
        .map(VolumeScrubProto::getFinishedMillis)
        .min(Long::compare)
        .filter(millis -> millis > 0)
        .ifPresent(report::setLastScrubMillis);
    census.sharesOf(poolId).ifPresent(report::setFingerprints);
    TrialFindings.Summary tried = repair.trials().findings().of(poolId);
    addWithinBound(tried.mendable(), report::addMendable);
    report
        .setReplicasMendable(tried.mendable().size())
        .setReplicasWrittenOff(tried.writtenOff())
        .addAllEvents(
            repair
                .events()
                .histories()
                .recent(
                    repair.replicas().volumes().stream().map(Replicas::rootOf).toList(),
                    poolId,
                    WearReports.MAX_EVENTS));
    List<ReplicaLoss> losses =
        Stream.concat(repair.ledger().losses().stream(), tried.lost().stream())
            .filter(loss -> loss.replica().poolId().equals(poolId))
            .toList();
    boolean allLosses = addWithinBound(losses, report::addLosses) && !tried.incomplete();
    boolean allDisagreements =
        addWithinBound(repair.disagreements().list(poolId), report::addDisagreements)
            && repair.disagreements().isComplete(poolId);
    return Optional.of(report.setLossesLeftOut(!allLosses || !allDisagreements).build());
  }

  private static boolean isScrubbing(VolumeScrubProto volume) {
    return volume.getOrder().getState() == ScrubOrderProto.State.RUNNING
        && !volume.getProgress().getFinished();
  }

  /** Returns whether all of them fit. */
  private static boolean addWithinBound(
      List<ReplicaLoss> losses, Consumer<LostReplicaProto> report) {
    int ranges = 0;
    for (ReplicaLoss loss :
        losses.stream()
            .sorted(Comparator.comparingLong(each -> each.replica().blockId()))
            .toList()) {
      ranges += loss.ranges().size();
      if (ranges > WearReports.MAX_LOST_RANGES) {
        return false;
      }
      report.accept(toProto(loss));
    }
    return true;
  }

  private VolumeWearProto toProto(FsVolumeSpi volume, VolumeWear wear, String poolId) {
    return VolumeWearProto.newBuilder()
        .setStorageId(volume.getStorageID())
        .setPath(Replicas.pathOf(volume))
        .setBytesVerified(wear.bytesVerified())
        .setBadSectors(wear.badSectors())
        .setFlippedBits(wear.flippedBits())
        .setGarbledSectors(wear.garbledSectors())
        .setSectorsHealed(wear.sectorsHealed())
        .setSectorsBeyondRepair(wear.sectorsBeyondRepair())
        .setUnreachableFiles(repair.replicas().faults().countOn(volume))
        .setRecent(repair.wear().recent(volume))
        .setScrub(background.stateOf(volume, poolId))
        .build();
  }

  private static LostReplicaProto toProto(ReplicaLoss loss) {
    LostReplicaProto.Builder replica =
        LostReplicaProto.newBuilder()
            .setBlockId(loss.replica().blockId())
            .setGenerationStamp(loss.replica().generationStamp());
    loss.ranges()
        .forEach(range -> replica.addRangesBuilder().setStart(range.start()).setEnd(range.end()));
    return replica.build();
  }
}
