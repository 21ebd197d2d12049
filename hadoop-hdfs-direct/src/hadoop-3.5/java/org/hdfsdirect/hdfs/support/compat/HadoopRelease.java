package org.hdfsdirect.hdfs.support.compat;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.common.DataNodeLockManager.LockLevel;
import org.apache.hadoop.hdfs.server.common.Util;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeLayoutSubLockStrategy;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsDatasetSpi;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.util.RwLockMode;
import org.apache.hadoop.util.AutoCloseableLock;

/** Hadoop 3.5. */
public final class HadoopRelease {
  private HadoopRelease() {}

  /** Takes the narrowest dataset lock that excludes append, recovery and deletion of a replica. */
  public static AutoCloseableLock lockReplica(
      FsDatasetSpi<?> dataset, String poolId, String storageId, long blockId) {
    String directory = new DataNodeLayoutSubLockStrategy().blockIdToSubLock(blockId);
    return dataset
        .acquireDatasetLockManager()
        .writeLock(LockLevel.DIR, poolId, storageId, directory);
  }

  /** Takes the NameNode lock under which the block map may be read. */
  public static Unlock lockBlocksForReading(FSNamesystem namesystem, String operation) {
    namesystem.readLock(RwLockMode.BM);
    return () -> namesystem.readUnlock(RwLockMode.BM, operation);
  }

  /** Takes the NameNode lock under which replicas may be added, marked and removed. */
  public static Unlock lockBlocksForWriting(FSNamesystem namesystem, String operation) {
    namesystem.writeLock(RwLockMode.GLOBAL);
    return () -> namesystem.writeUnlock(RwLockMode.GLOBAL, operation);
  }

  /** Stops listing a replica whose block file is gone, tells the NameNode, and deletes nothing. */
  public static void dropMissingReplica(DataNode datanode, ExtendedBlock block, FsVolumeSpi volume)
      throws IOException {
    datanode.getFSDataset().invalidateMissingBlock(block.getBlockPoolId(), block.getLocalBlock());
  }

  /** The JournalNodes that a {@code qjournal} URI names. */
  public static List<InetSocketAddress> journalNodesOf(URI uri, Configuration conf)
      throws IOException {
    return Util.getAddressesList(uri, conf);
  }
}
