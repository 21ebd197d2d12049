package org.hdfsdirect.hdfs.operator.scrub;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.hdfsdirect.hdfs.datanode.compare.Disagreements;
import org.hdfsdirect.hdfs.datanode.replica.VolumeRecords;
import org.hdfsdirect.hdfs.proto.ScrubProtos.VolumeScrubProto;
import org.hdfsdirect.hdfs.proto.VolumeFileProtos.ScrubFileProto;

/** What each volume remembers of its scrubs, pool by pool. */
record ScrubBook(VolumeRecords<ScrubFileProto> files, Disagreements disagreements) {
  ScrubBook(Disagreements disagreements) {
    this(new VolumeRecords<>(".direct-scrub", ScrubFileProto.getDefaultInstance()), disagreements);
  }

  VolumeScrubProto get(FsVolumeSpi volume, String poolId) {
    update(volume, poolId, UnaryOperator.identity());
    return pageOf(files.on(volume).get(), poolId);
  }

  void update(FsVolumeSpi volume, String poolId, UnaryOperator<VolumeScrubProto.Builder> change) {
    files
        .on(volume)
        .update(
            file -> {
              List<VolumeScrubProto> pages = new ArrayList<>(file.getPoolsList());
              pages.removeIf(page -> page.getPoolId().equals(poolId));
              pages.add(change.apply(pageOf(file, poolId).toBuilder()).build());
              pages.sort(Comparator.comparing(VolumeScrubProto::getPoolId));
              return ScrubFileProto.newBuilder().addAllPools(pages).build();
            });
  }

  /** Notes that all of the pool on this volume has been verified since that time. */
  void verified(FsVolumeSpi volume, String poolId, long sinceMillis, boolean compared) {
    if (compared) {
      disagreements.comparedAll(volume, poolId, sinceMillis);
    }
    long nowMillis = System.currentTimeMillis();
    update(
        volume,
        poolId,
        page ->
            page.setVerifiedMillis(
                    ScrubOrders.isDatedAhead(page.getVerifiedMillis(), nowMillis)
                        ? sinceMillis
                        : Math.max(sinceMillis, page.getVerifiedMillis()))
                .setFinishedMillis(nowMillis));
  }

  private static VolumeScrubProto pageOf(ScrubFileProto file, String poolId) {
    return file.getPoolsList().stream()
        .filter(page -> page.getPoolId().equals(poolId))
        .findAny()
        .orElseGet(
            () ->
                VolumeScrubProto.newBuilder()
                    .setPoolId(poolId)
                    .setFirstSeenMillis(System.currentTimeMillis())
                    .build());
  }
}
