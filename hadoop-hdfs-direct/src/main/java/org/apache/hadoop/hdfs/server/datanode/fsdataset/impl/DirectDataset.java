package org.apache.hadoop.hdfs.server.datanode.fsdataset.impl;

import java.io.File;
import java.util.Optional;
import org.hdfsdirect.common.Internal;
import org.hdfsdirect.hdfs.datanode.DataNodeRepair;
import org.hdfsdirect.hdfs.datanode.recovery.StrayFiles;
import org.jspecify.annotations.NullMarked;

/** Leads from a volume, which is all that a pool's slice knows as it loads, to block repair. */
@Internal
@NullMarked
final class DirectDataset {
  private DirectDataset() {}

  static boolean keepsUnverifiedTails(FsVolumeImpl volume) {
    return heals(volume);
  }

  static boolean heals(FsVolumeImpl volume) {
    return repairOf(volume).filter(DataNodeRepair::heals).isPresent();
  }

  static void beforeListing(FsVolumeImpl volume, File rbw, File finalized) {
    if (heals(volume)) {
      StrayFiles.reunite(rbw, finalized);
    }
  }

  static void listed(FsVolumeImpl volume, String poolId, File[] sortedFiles) {
    repairOf(volume).ifPresent(repair -> repair.strays().noteOrphans(volume, poolId, sortedFiles));
  }

  private static Optional<DataNodeRepair> repairOf(FsVolumeImpl volume) {
    return !volume.isTransientStorage() && volume.getDataset() instanceof FsDatasetImpl dataset
        ? Optional.ofNullable(dataset.datanode).map(datanode -> datanode.direct)
        : Optional.empty();
  }
}
