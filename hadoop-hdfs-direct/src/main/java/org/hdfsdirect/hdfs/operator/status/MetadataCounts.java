package org.hdfsdirect.hdfs.operator.status;

import java.util.stream.Stream;
import org.apache.hadoop.hdfs.server.common.Storage;
import org.hdfsdirect.hdfs.metadata.MetadataGuard;
import org.hdfsdirect.hdfs.metadata.check.MetadataKind;
import org.hdfsdirect.hdfs.metadata.check.MetadataMetrics;
import org.hdfsdirect.hdfs.proto.StatusProtos.MetadataCountsProto;
import org.hdfsdirect.hdfs.support.build.BuildInfo;
import org.jspecify.annotations.Nullable;

/** Small files, images and edit records together, since the daemon started. */
public record MetadataCounts(long mended, long beyondRepair) {
  static final MetadataCounts NONE = new MetadataCounts(0, 0);

  public static MetadataCountsProto protoOf(@Nullable Storage storage) {
    MetadataMetrics metrics = MetadataGuard.of(storage).metrics();
    return MetadataCountsProto.newBuilder()
        .setBuild(BuildInfo.RUNNING.describe())
        .setMended(Stream.of(MetadataKind.values()).mapToLong(metrics::mended).sum())
        .setBeyondRepair(Stream.of(MetadataKind.values()).mapToLong(metrics::beyondRepair).sum())
        .build();
  }

  static MetadataCounts of(MetadataCountsProto counts) {
    return new MetadataCounts(counts.getMended(), counts.getBeyondRepair());
  }

  MetadataCounts plus(MetadataCounts other) {
    return new MetadataCounts(mended + other.mended, beyondRepair + other.beyondRepair);
  }
}
