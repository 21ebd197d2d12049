package org.hdfsdirect.cluster.simulator.daemons.hosted;

import java.io.IOException;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.client.BlockReportOptions;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectoryScanner;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsVolumeImpl;
import org.hdfsdirect.cluster.simulator.daemons.HeartbeatThreads;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;

final class HostedDataNode implements JarDaemons.RunningDataNode {
  private static final long ROOMY_BYTES = 1L << 30;

  private final DataNode dataNode;

  HostedDataNode(Configuration conf) throws IOException {
    // A DataNode overwrites this setting with what its arguments say.
    String option = conf.get("dfs.datanode.startup");
    dataNode = DataNode.createDataNode(option == null ? null : new String[] {"--", option}, conf);
  }

  @Override
  public boolean isRegistered() {
    return dataNode.isDatanodeFullyStarted();
  }

  @Override
  public void scan(String blockPool, long blockId) throws IOException {
    ExtendedBlock block = new ExtendedBlock(blockPool, blockId);
    FsVolumeSpi volume = dataNode.getFSDataset().getVolume(block);
    if (volume != null) {
      try {
        MethodUtils.invokeMethod(
            dataNode.getBlockScanner(), true, "markSuspectBlock", volume.getStorageID(), block);
      } catch (ReflectiveOperationException failure) {
        throw new IOException("cannot reach the volume scanner", failure);
      }
    }
  }

  @Override
  public void scanDirectories() throws IOException {
    try {
      ((DirectoryScanner) FieldUtils.readField(dataNode, "directoryScanner", true)).reconcile();
    } catch (IllegalAccessException failure) {
      throw new IOException("cannot reach the directory scanner", failure);
    }
  }

  @Override
  public void sendBlockReport() throws IOException {
    dataNode.triggerBlockReport(new BlockReportOptions.Factory().build());
  }

  @Override
  public long seemCrowded(boolean crowded) throws IOException {
    try (FsDatasetSpi.FsVolumeReferences volumes =
        dataNode.getFSDataset().getFsVolumeReferences()) {
      FsVolumeImpl volume = (FsVolumeImpl) volumes.get(0);
      volume.setCapacityForTesting(crowded ? 2 * volume.getDfsUsed() + 1 : ROOMY_BYTES);
      return volume.getCapacity();
    }
  }

  @Override
  public void stop() {
    HeartbeatThreads heartbeats = HeartbeatThreads.of(dataNode);
    dataNode.shutdown();
    heartbeats.awaitEnd();
  }
}
