package org.apache.hadoop.hdfs.server.datanode.fsdataset.impl;

import java.io.IOException;
import org.hdfsdirect.common.Internal;
import org.jspecify.annotations.NullMarked;

/** Opens the package-private part of a volume that repair needs. */
@Internal
@NullMarked
public final class DirectVolume {
  private DirectVolume() {}

  public static long bytesOf(FsVolumeImpl volume, String poolId) throws IOException {
    return volume.getBlockPoolUsed(poolId);
  }
}
