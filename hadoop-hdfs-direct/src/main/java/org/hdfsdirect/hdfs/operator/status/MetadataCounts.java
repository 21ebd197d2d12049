package org.hdfsdirect.hdfs.operator.status;

import java.util.stream.Stream;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.hdfsdirect.hdfs.proto.StatusProtos.MetadataCountsProto;
import org.hdfsdirect.hdfs.support.build.BuildInfo;
import org.jspecify.annotations.Nullable;

/**
 * Small files, images and edit records together, since the daemon started.
 *
 * @param mendable the files that are damaged, and left so in observe mode
 */
public record MetadataCounts(long mended, long beyondRepair, long mendable) {
  static final MetadataCounts NONE = new MetadataCounts(0, 0, 0);

  public static MetadataCountsProto protoOf(@Nullable Storage storage) {
    MetadataGuard guard = MetadataGuard.of(storage);
    MetadataMetrics metrics = guard.metrics();
    return MetadataCountsProto.newBuilder()
        .setBuild(BuildInfo.RUNNING.describe())
        .setObserves(guard.live().observes())
        .setMendable(guard.countMendable())
        .setMended(Stream.of(MetadataKind.values()).mapToLong(metrics::mended).sum())
        .setBeyondRepair(Stream.of(MetadataKind.values()).mapToLong(metrics::beyondRepair).sum())
        .build();
  }

  static MetadataCounts of(MetadataCountsProto counts) {
    return new MetadataCounts(counts.getMended(), counts.getBeyondRepair(), counts.getMendable());
  }

  MetadataCounts plus(MetadataCounts other) {
    return new MetadataCounts(
        mended + other.mended, beyondRepair + other.beyondRepair, mendable + other.mendable);
  }
}
