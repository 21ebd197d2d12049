package org.hdfsdirect.cluster;

import java.io.File;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** What every MiniDFSCluster of these tests starts from. */
public final class QuickSettings {
  private QuickSettings() {}

  /** Quick timers, no scanner, clients that share no cache, and a directory of its own. */
  public static Configuration withBlocksOf(int blockBytes) {
    Configuration conf = new HdfsConfiguration();
    conf.set("dfs.heartbeat.interval", "1");
    conf.set("dfs.namenode.redundancy.considerLoad", "false");
    conf.set("dfs.datanode.scan.period.hours", "-1");
    // A busy machine can stall a healthy peer for longer than the default.
    conf.set("dfs.direct.peer.timeout", "10s");
    conf.set("dfs.client.block.write.locateFollowingBlock.initial.delay.ms", "50");
    conf.set("dfs.client.block.write.locateFollowingBlock.retries", "9");
    conf.set("dfs.client.context", UUID.randomUUID().toString());
    conf.set("fs.hdfs.impl.disable.cache", "true");
    conf.setInt("dfs.blocksize", blockBytes);
    conf.set(
        MiniDFSCluster.HDFS_MINIDFS_BASEDIR,
        new File("target/test/clusters/" + UUID.randomUUID()).getAbsolutePath());
    return conf;
  }

  /** For Hadoop 3.3's MiniQJMHACluster, which takes no directory. Its journals go in the fork's. */
  public static Configuration basedIn(java.nio.file.Path directory, Configuration conf) {
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, directory.toString());
    return conf;
  }
}
