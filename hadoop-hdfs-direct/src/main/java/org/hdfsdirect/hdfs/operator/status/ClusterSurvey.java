package org.hdfsdirect.hdfs.operator.status;

import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.thirdparty.com.google.common.base.Strings;
import org.hdfsdirect.hdfs.datanode.wear.RecentErrors;
import org.hdfsdirect.hdfs.datanode.wear.VolumeWear;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.output.Wording;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Hour;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.LostFile;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Node;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.StuckFile;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Volume;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;

/** The raw facts, and the pure step from them to the status. */
record ClusterSurvey(
    Instant time,
    String blockPool,
    DiskLimits limits,
    List<Master> nameNodes,
    List<Master> journalNodes,
    List<Member> dataNodes,
    Blocks blocks,
    ScrubOrderProto scrubOrder,
    List<Hour> history) {

  /**
   * A DataNode as the NameNode knows it.
   *
   * @param awaited whether it has only just registered, and is yet to report
   * @param reported when its report came, or without one, when it registered
   * @param inMaintenance whether the operator has said that it may be down
   */
  record Member(
      String host,
      String address,
      String uuid,
      DaemonSoftware software,
      WearReportProto report,
      Instant reported,
      boolean awaited,
      boolean inMaintenance) {
    Member(
        String host,
        String address,
        String uuid,
        DaemonSoftware software,
        WearReportProto report,
        Instant reported,
        boolean awaited) {
      this(host, address, uuid, software, report, reported, awaited, false);
    }

    boolean isSilent(Instant now) {
      return !inMaintenance
          && switch (software) {
            case DIRECT -> reported.plus(WearReports.SILENCE).isBefore(now);
            case STOCK -> !awaited;
            case UNREACHABLE -> false;
          };
    }

    VolumeWear wear() {
      return report.getVolumesList().stream()
          .map(WearReports::wearOf)
          .reduce(VolumeWear.NONE, VolumeWear::plus);
    }

    String label() {
      return host + address.substring(address.lastIndexOf(':'));
    }
  }

  /**
   * What is known of files and blocks.
   *
   * @param counted false while the NameNode cannot tell which blocks are missing
   */
  record Blocks(
      Losses losses,
      List<LostFile> disagreements,
      List<StuckFile> stuckFiles,
      long total,
      long awaitingCopies,
      boolean counted,
      List<String> filesSavable,
      List<ClusterStatus.MissingBlock> missing) {
    Blocks(
        Losses losses,
        List<LostFile> disagreements,
        List<StuckFile> stuckFiles,
        long total,
        long awaitingCopies) {
      this(losses, disagreements, stuckFiles, total, awaitingCopies, true, List.of(), List.of());
    }
  }

  ClusterStatus toStatus(StatusAsker asker) {
    Comparator<Node> worstFirst =
        Comparator.comparing(
            node -> node.volumes().isEmpty() ? null : node.volumes().get(0),
            Comparator.nullsLast(Volume.WORST_FIRST));
    List<Node> nodes =
        dataNodes.stream().map(this::nodeOf).sorted(worstFirst.thenComparing(Node::label)).toList();
    List<Master> masters = Stream.concat(nameNodes.stream(), journalNodes.stream()).toList();
    ScrubSurvey scrubs = new ScrubSurvey(dataNodes, time);
    ClusterStatus.Scrub scrub = scrubs.scrub(scrubOrder);

    return new ClusterStatus(
            PublicJson.VERSION,
            Wording.instant(time),
            blockPool,
            ClusterHealth.ATTENTION,
            List.of(),
            SectorCounts.of(
                dataNodes.stream().map(Member::wear).reduce(VolumeWear.NONE, VolumeWear::plus)),
            Stream.concat(
                    masters.stream().map(Master::metadata), nodes.stream().map(Node::metadata))
                .reduce(MetadataCounts.NONE, MetadataCounts::plus),
            limits,
            nameNodes,
            journalNodes,
            nodes,
            blocks.losses(),
            blocks.stuckFiles(),
            history,
            blocks.disagreements(),
            scrub,
            scrubs.verification(blocks.total() > 0),
            blocks.awaitingCopies(),
            null,
            new ClusterStatus.Observation(
                dataNodes.stream()
                    .mapToLong(member -> member.report().getReplicasWrittenOff())
                    .sum(),
                dataNodes.stream().mapToLong(member -> member.report().getReplicasMendable()).sum(),
                blocks.filesSavable()),
            blocks.missing())
        .advising(asker, blocks.counted());
  }

  private Node nodeOf(Member member) {
    WearReportProto report = member.report();
    return new Node(
        member.host(),
        member.address(),
        member.uuid(),
        member.software(),
        report.getScrubbing() && member.software() == DaemonSoftware.DIRECT,
        report.hasLastScrubMillis()
            ? Wording.instant(Instant.ofEpochMilli(report.getLastScrubMillis()))
            : null,
        SectorCounts.of(member.wear()),
        MetadataCounts.of(report.getMetadata()),
        report.getVolumesList().stream().map(this::volumeOf).sorted(Volume.WORST_FIRST).toList(),
        Strings.emptyToNull(report.getMetadata().getBuild()),
        report.getVolumesCount() > 0 ? Wording.instant(member.reported()) : null,
        member.isSilent(time),
        member.inMaintenance(),
        report.getMetadata().getObserves());
  }

  private Volume volumeOf(VolumeWearProto volume) {
    VolumeWear wear = WearReports.wearOf(volume);
    DiskErrors errors =
        DiskErrors.of(volume.hasRecent() ? volume.getRecent() : RecentErrors.estimateFrom(wear));
    boolean unknown = wear.bytesVerified() == 0 && errors.flippedBits() + errors.badPages() == 0;
    DiskVerdict verdict = unknown ? DiskVerdict.UNKNOWN : limits.verdictOn(errors);
    String figure = unknown ? "nothing verified" : limits.decidingFigure(errors);
    int unreachable = volume.getUnreachableFiles();
    if (unreachable > 0) {
      verdict = DiskVerdict.RETIRE;
      figure = "its file system has lost " + Wording.count(unreachable, "file");
    }
    return new Volume(
        volume.getStorageId(),
        volume.getPath(),
        verdict,
        limits.shareOfLimit(errors),
        SectorCounts.of(wear),
        errors,
        figure,
        unreachable);
  }
}
