package org.hdfsdirect.hdfs.status;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.hdfsdirect.hdfs.admin.Json;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.status.ClusterStatus.Hour;
import org.hdfsdirect.hdfs.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.status.ClusterStatus.Master;
import org.hdfsdirect.hdfs.status.ClusterStatus.Node;
import org.hdfsdirect.hdfs.status.ClusterStatus.Volume;
import org.hdfsdirect.hdfs.wear.Wear;

/** The raw facts, and the pure step from them to the status. */
record Survey(
    Instant time,
    String blockPool,
    DiskLimits limits,
    List<Master> nameNodes,
    List<Master> journalNodes,
    List<Member> dataNodes,
    Losses losses,
    List<Hour> history) {

  /** A DataNode as the NameNode knows it. */
  record Member(
      String host, String address, String uuid, Software software, WearReportProto report) {
    Wear wear() {
      return report.getVolumesList().stream()
          .map(WearReports::wearOf)
          .reduce(Wear.NONE, Wear::plus);
    }
  }

  ClusterStatus toStatus() {
    Comparator<Node> worstFirst =
        Comparator.comparing(
            node -> node.volumes().isEmpty() ? null : node.volumes().get(0),
            Comparator.nullsLast(Volume.WORST_FIRST));
    List<Node> nodes =
        dataNodes.stream().map(this::nodeOf).sorted(worstFirst.thenComparing(Node::label)).toList();
    List<Master> masters = Stream.concat(nameNodes.stream(), journalNodes.stream()).toList();
    List<String> actions = new Actions(masters, nodes, losses).list();
    Health unlessLost = actions.isEmpty() ? Health.HEALTHY : Health.ATTENTION;
    return new ClusterStatus(
        Json.VERSION,
        time.truncatedTo(ChronoUnit.SECONDS).toString(),
        blockPool,
        losses.files().isEmpty() && losses.missingBlocks() == 0 ? unlessLost : Health.DATA_LOST,
        actions,
        SectorCounts.of(dataNodes.stream().map(Member::wear).reduce(Wear.NONE, Wear::plus)),
        Stream.concat(masters.stream().map(Master::metadata), nodes.stream().map(Node::metadata))
            .reduce(MetadataCounts.NONE, MetadataCounts::plus),
        limits,
        nameNodes,
        journalNodes,
        nodes,
        losses,
        history);
  }

  private Node nodeOf(Member member) {
    WearReportProto report = member.report();
    return new Node(
        member.host(),
        member.address(),
        member.uuid(),
        member.software(),
        report.getScrubbing() && member.software() == Software.DIRECT,
        report.hasLastScrubMillis()
            ? Instant.ofEpochMilli(report.getLastScrubMillis())
                .truncatedTo(ChronoUnit.SECONDS)
                .toString()
            : null,
        SectorCounts.of(member.wear()),
        MetadataCounts.of(report.getMetadata()),
        report.getVolumesList().stream().map(this::volumeOf).sorted(Volume.WORST_FIRST).toList());
  }

  private Volume volumeOf(VolumeWearProto volume) {
    Wear wear = WearReports.wearOf(volume);
    return new Volume(
        volume.getStorageId(),
        volume.getPath(),
        limits.verdictOn(wear),
        limits.shareOfLimit(wear),
        SectorCounts.of(wear));
  }
}
