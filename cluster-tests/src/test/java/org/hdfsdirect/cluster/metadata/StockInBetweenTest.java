package org.hdfsdirect.cluster.metadata;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.hdfs.metadata.check.MetadataFinding;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.hdfsdirect.hdfs.operator.offline.OfflineMetadata;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real processes on real jars: each of them opens what the other wrote. */
class StockInBetweenTest {
  @Test
  void stockOursStockOursLosesNothingAndMendsNothing(@TempDir Path base) throws Exception {
    List<Jar> jars = List.of(Jar.STOCK, Jar.DIRECT, Jar.STOCK, Jar.DIRECT);
    for (int step = 0; step < jars.size(); step++) {
      try (LocalCluster cluster =
          LocalCluster.in(base)
              .dataNodes(1)
              .set("dfs.replication", "1")
              // Or the client would reuse its connection to the NameNode of the step before.
              .set("ipc.client.connection.maxidletime", "5")
              .jar(jars.get(step))
              .start()) {
        DistributedFileSystem fs = cluster.fileSystem();
        DFSTestUtil.writeFile(
            fs, new org.apache.hadoop.fs.Path("/f/image-" + step), "image-" + step);
        Damage.saveNamespace(fs);
        DFSTestUtil.writeFile(fs, new org.apache.hadoop.fs.Path("/f/log-" + step), "log-" + step);
        FileStatus[] files = fs.listStatus(new org.apache.hadoop.fs.Path("/f"));
        assertThat(files).hasSize(2 * (step + 1));
        for (FileStatus file : files) {
          assertThat(DFSTestUtil.readFile(fs, file.getPath())).isEqualTo(file.getPath().getName());
        }
        cluster.stop();
        for (Daemon daemon : jars.get(step) == Jar.DIRECT ? cluster.daemons() : List.<Daemon>of()) {
          assertThat(daemon.storageDirectory().resolve("current/.VERSION.prot")).exists();
          assertThat(StorageDirectories.namesIn(daemon.storageDirectory()))
              .noneMatch(name -> name.startsWith(".displaced"));
          assertThat(OfflineMetadata.check(List.of(daemon.storageDirectory())))
              .allMatch(finding -> finding.outcome() == MetadataFinding.Outcome.ADOPTED);
        }
      }
    }
  }
}
