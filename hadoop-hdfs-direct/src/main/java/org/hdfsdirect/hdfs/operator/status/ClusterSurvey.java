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
   */
  record Member(
      String host,
      String address,
      String uuid,
      DaemonSoftware software,
      WearReportProto report,
      Instant reported,
      boolean awaited) {
    VolumeWear wear() {
      return report.getVolumesList().stream()
          .map(WearReports::wearOf)
          .reduce(VolumeWear.NONE, VolumeWear::plus);
    }

    String label() {
      return host + address.substring(address.lastIndexOf(':'));
    }
  }

  /** What is known of files and blocks. */
  record Blocks(
      Losses losses,
      List<LostFile> disagreements,
      List<StuckFile> stuckFiles,
      long total,
      long awaitingCopies) {}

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
    List<String> actions = new NextActions(masters, nodes, blocks, scrub, asker).list();
    ClusterHealth unlessLost = actions.isEmpty() ? ClusterHealth.HEALTHY : ClusterHealth.ATTENTION;
    Losses losses = blocks.losses();
    return new ClusterStatus(
        PublicJson.VERSION,
        Wording.instant(time),
        blockPool,
        losses.files().isEmpty() && losses.missingBlocks() == 0
            ? unlessLost
            : ClusterHealth.DATA_LOST,
        actions,
        SectorCounts.of(
            dataNodes.stream().map(Member::wear).reduce(VolumeWear.NONE, VolumeWear::plus)),
        Stream.concat(masters.stream().map(Master::metadata), nodes.stream().map(Node::metadata))
            .reduce(MetadataCounts.NONE, MetadataCounts::plus),
        limits,
        nameNodes,
        journalNodes,
        nodes,
        losses,
        blocks.stuckFiles(),
        history,
        blocks.disagreements(),
        scrub,
        scrubs.verification(blocks.total() > 0),
        blocks.awaitingCopies());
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
        Strings.emptyToNull(report.getMetadata().getBuild()));
  }

  private Volume volumeOf(VolumeWearProto volume) {
    VolumeWear wear = WearReports.wearOf(volume);
    DiskErrors errors =
        DiskErrors.of(volume.hasRecent() ? volume.getRecent() : RecentErrors.estimateFrom(wear));
    boolean unknown = wear.bytesVerified() == 0 && errors.flippedBits() + errors.badPages() == 0;
    return new Volume(
        volume.getStorageId(),
        volume.getPath(),
        unknown ? DiskVerdict.UNKNOWN : limits.verdictOn(errors),
        limits.shareOfLimit(errors),
        SectorCounts.of(wear),
        errors,
        unknown ? "nothing verified" : limits.decidingFigure(errors));
  }
}
