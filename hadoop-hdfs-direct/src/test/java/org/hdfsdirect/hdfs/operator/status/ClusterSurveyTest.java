package org.hdfsdirect.hdfs.operator.status;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.hdfsdirect.hdfs.operator.output.PublicJson;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus.Losses;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.junit.jupiter.api.Test;

class ClusterSurveyTest {
  private static final long TIB = 1L << 40;
  private static final Instant NOW = Instant.parse("2030-01-01T10:30:00Z");
  private static final DiskLimits LIMITS = DiskLimits.forReplication(3, 0);

  @Test
  void verdictNeedsBothARateOverTheLimitAndEnoughErrors() {
    assertThat(LIMITS.uber()).isBetween(1.5e-6, 1.7e-6);
    assertThat(verdict(0, 0, 0)).isEqualTo(DiskVerdict.UNKNOWN);
    assertThat(verdict(TIB, 8_000_000, 0)).isEqualTo(DiskVerdict.KEEP);
    assertThat(verdict(TIB, 20_000_000, 0)).isEqualTo(DiskVerdict.RETIRE);
    assertThat(verdict(512, 1, 0)).isEqualTo(DiskVerdict.WATCH);
    assertThat(verdict(TIB, 0, 8)).isEqualTo(DiskVerdict.KEEP);
    assertThat(verdict(TIB, 0, 64)).isEqualTo(DiskVerdict.WATCH);
    assertThat(verdict(TIB, 0, 800)).isEqualTo(DiskVerdict.RETIRE);
    assertThat(DiskLimits.forReplication(1, 0).verdictOn(new DiskErrors(100, 0, TIB, TIB)))
        .isEqualTo(DiskVerdict.RETIRE);
  }

  @Test
  void theLocalFileSystemGivesOutLongBeforeTheLadder() {
    DiskLimits limits = DiskLimits.forReplication(3, 32 << 10);
    assertThat(limits.uber()).isBetween(3.7e-12, 3.9e-12);
    assertThat(limits.garbledSectorRate()).isBetween(2.5e-9, 2.7e-9);
    assertThat(limits.verdictOn(new DiskErrors(30, 0, TIB, TIB))).isEqualTo(DiskVerdict.KEEP);
    assertThat(limits.verdictOn(new DiskErrors(80, 0, TIB, TIB))).isEqualTo(DiskVerdict.RETIRE);
  }

  @Test
  void oneFileThatItsFileSystemHasLostCondemnsAVolume() {
    ClusterStatus.Volume volume =
        judge(volume("/disk", 0).toBuilder().setUnreachableFiles(1).build());
    assertThat(volume.verdict()).isEqualTo(DiskVerdict.RETIRE);
    assertThat(volume.decidedBy()).isEqualTo("its file system has lost 1 file");
  }

  @Test
  void neitherHotDataNorALongPastHidesADiskAndAFewSweptReplicasCondemnNone() {
    VolumeWearProto.Builder hot = volume("/disk", 0).toBuilder().setBytesVerified(100_000 * TIB);
    hot.getRecentBuilder().setBadPages(40).setSweptBytes(1000 * TIB).setStoredBytes(TIB);
    assertThat(judge(hot.build()).verdict()).isEqualTo(DiskVerdict.RETIRE);
    assertThat(judge(hot.build()).decidedBy())
        .isEqualTo("40 bad pages in 1.0 TiB: 1.5e-7 a page, limit 1.6e-8");

    assertThat(LIMITS.verdictOn(new DiskErrors(0, 40, 40 << 20, 16 * TIB)))
        .isEqualTo(DiskVerdict.WATCH);
    assertThat(LIMITS.verdictOn(new DiskErrors(0, 40, 16 * TIB, 16 * TIB)))
        .isEqualTo(DiskVerdict.KEEP);
  }

  @Test
  void thousandDataNodesComeWorstFirstInAFewMegabytes() throws IOException {
    List<ClusterSurvey.Member> members = new ArrayList<>();
    for (int node = 0; node < 1000; node++) {
      WearReportProto.Builder report = WearReportProto.newBuilder();
      for (int disk = 0; disk < 12; disk++) {
        report.addVolumes(volume("/disk" + disk, node == 700 && disk == 5 ? 100_000_000 : node));
      }
      members.add(
          new ClusterSurvey.Member(
              "host" + node,
              "127.0.0.1:9866",
              "id" + node,
              DaemonSoftware.DIRECT,
              report.build(),
              NOW,
              false));
    }

    ClusterStatus status = statusOf(members);

    assertThat(status.health()).isEqualTo(ClusterHealth.ATTENTION);
    assertThat(status.actions())
        .containsExactly("Retire /disk5 on host700:9866: errors are over the limit.");
    assertThat(status.dataNodes())
        .extracting(ClusterStatus.Node::host)
        .startsWith("host700", "host999");
    String json = PublicJson.write(status);
    assertThat(json.length()).isLessThan(5 << 20);
    assertThat(PublicJson.read(json, ClusterStatus.class).equals(status)).isTrue();
    assertThatThrownBy(() -> PublicJson.read("{\"version\":2}", ClusterStatus.class))
        .hasMessageContaining("version 2");
  }

  @Test
  void historyCountsGrowthOnlyAndForgetsOldHours() throws IOException {
    WearReports reports = new WearReports();
    for (long mended : new long[] {1000, 1005, 1002, 1004}) {
      reports.take(WearReportProto.newBuilder().addVolumes(volume("/disk", mended)).build(), NOW);
    }

    assertThat(reports.history(NOW))
        .hasSize(72)
        .endsWith(new ClusterStatus.Hour("2030-01-01T10:00:00Z", 7, 0));
    assertThat(reports.history(NOW.plus(Duration.ofHours(72))))
        .allMatch(hour -> hour.mended() == 0);
  }

  @Test
  void aDataNodeWhoseLastReportIsOldIsNamed() {
    assertThat(statusOf(List.of(reportedAt(NOW.minusSeconds(170)))).health())
        .isEqualTo(ClusterHealth.HEALTHY);

    ClusterStatus status = statusOf(List.of(reportedAt(NOW.minusSeconds(190))));

    assertThat(status.health()).isEqualTo(ClusterHealth.ATTENTION);
    assertThat(status.actions()).singleElement().asString().contains("host:1", "no report");
  }

  @Test
  void aListThatWasCutShortIsNeverHealthy() {
    ClusterStatus status =
        statusOf(List.of(reportedAt(NOW)), List.of(), new Losses(List.of(), true, 0));

    assertThat(status.health()).isEqualTo(ClusterHealth.ATTENTION);
    assertThat(status.actions()).singleElement().asString().contains("more damage than");
  }

  @Test
  void standbysAloneCannotVouchForTheCluster() {
    ClusterStatus.Master standby =
        new ClusterStatus.Master(
            "nn:1", DaemonSoftware.DIRECT, "standby", MetadataCounts.NONE, false, null, false);

    assertThat(
            statusOf(List.of(reportedAt(NOW)), List.of(standby), new Losses(List.of(), false, 0))
                .actions())
        .singleElement()
        .asString()
        .contains("No NameNode is active");
  }

  @Test
  void noRateIsGivenForLessThanTheErrorsTakeUp() {
    VolumeWearProto.Builder unswept = volume("/disk", 2).toBuilder();
    unswept.getRecentBuilder().setFlippedBits(2).setStoredBytes(TIB);
    assertThat(judge(unswept.build()).decidedBy())
        .isEqualTo("2 flipped bits, and too little swept for a rate");
    assertThat(judge(unswept.build()).verdict()).isEqualTo(DiskVerdict.UNKNOWN);
    assertThat(judge(unswept.build()).shareOfLimit()).isLessThan(1);

    unswept.getRecentBuilder().setFlippedBits(0).setBadPages(3).setSweptBytes(100);
    assertThat(judge(unswept.build()).decidedBy())
        .isEqualTo("3 bad pages, and too little swept for a rate");

    unswept.getRecentBuilder().setBadPages(800);
    assertThat(judge(unswept.build()).verdict()).isEqualTo(DiskVerdict.RETIRE);
  }

  @Test
  void oversizedReportIsRefused() {
    WearReportProto report =
        WearReportProto.newBuilder()
            .addAllLosses(Collections.nCopies(513, LostReplicaProto.getDefaultInstance()))
            .build();

    assertThatThrownBy(() -> new WearReports().take(report, NOW))
        .hasMessageContaining("512 lost ranges");
  }

  private static DiskVerdict verdict(long bytes, long flippedBits, long garbledSectors) {
    return judge(
            volume("/disk", flippedBits).toBuilder()
                .setBytesVerified(bytes)
                .setGarbledSectors(garbledSectors)
                .build())
        .verdict();
  }

  private static ClusterStatus.Volume judge(VolumeWearProto volume) {
    WearReportProto report = WearReportProto.newBuilder().addVolumes(volume).build();
    return statusOf(
            List.of(
                new ClusterSurvey.Member(
                    "host", "host:1", "id", DaemonSoftware.DIRECT, report, NOW, false)))
        .disksWorstFirst()
        .get(0)
        .volume();
  }

  private static ClusterSurvey.Member reportedAt(Instant time) {
    WearReportProto report = WearReportProto.newBuilder().addVolumes(volume("/disk", 0)).build();
    return new ClusterSurvey.Member(
        "host", "host:1", "id", DaemonSoftware.DIRECT, report, time, false);
  }

  private static ClusterStatus statusOf(List<ClusterSurvey.Member> members) {
    return statusOf(members, List.of(), new Losses(List.of(), false, 0));
  }

  private static ClusterStatus statusOf(
      List<ClusterSurvey.Member> members, List<ClusterStatus.Master> nameNodes, Losses losses) {
    return new ClusterSurvey(
            NOW,
            "pool",
            LIMITS,
            nameNodes,
            List.of(),
            members,
            new ClusterSurvey.Blocks(losses, List.of(), List.of(), 1, 0),
            ScrubOrderProto.getDefaultInstance(),
            List.of())
        .toStatus(StatusAsker.ANYBODY);
  }

  private static VolumeWearProto volume(String path, long flips) {
    return VolumeWearProto.newBuilder()
        .setStorageId(path)
        .setPath(path)
        .setBytesVerified(TIB)
        .setBadSectors(flips)
        .setFlippedBits(flips)
        .build();
  }
}
