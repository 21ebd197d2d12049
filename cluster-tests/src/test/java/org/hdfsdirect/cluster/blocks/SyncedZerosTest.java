package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.Test;

/** A log whose last sync ends in zeros, under the checksum of a later write that was lost. */
class SyncedZerosTest {
  private static final String NOTE = "user:direct.synced";
  private static final int SYNCED = 1300;
  private static final int FLUSHED = 100;

  @Test
  void theyAreKeptAndTheZerosOfThePowerCutAreNot() throws IOException {
    try (TestCluster cluster = new TestCluster(2)) {
      byte[] synced = Arrays.copyOf(TestCluster.randomBytes(SYNCED - 8), SYNCED);
      TestFile log = new TestFile(cluster, cluster.fs(), new Path("/log"), synced);
      DistributedFileSystem writer =
          (DistributedFileSystem) cluster.mini.getNewFileSystemInstance(0);
      FSDataOutputStream out = writer.create(log.path(), (short) 2);
      out.write(synced);
      out.hsync();
      List<TestReplica> replicas = log.replicas();
      assumeThat(takesAttributes(replicas.get(0).poolDirectory())).isTrue();
      out.write(TestCluster.randomBytes(FLUSHED));
      out.hflush();
      writer.getClient().closeAllFilesBeingWritten(true);

      List<MiniDFSCluster.DataNodeProperties> stopped =
          cluster.mini.getDataNodes().stream().map(cluster::stop).toList();
      for (TestReplica replica : replicas) {
        assertThat(replica.data()).hasSize(SYNCED + FLUSHED);
        replica.damageData(Fault.overwrite(SYNCED, new byte[FLUSHED]));
        replica.forgetCleanShutdown();
      }
      for (MiniDFSCluster.DataNodeProperties node : stopped) {
        cluster.start(node);
      }
      cluster.awaitBlockReports();
      cluster.fs().recoverLease(log.path());
      TestCluster.eventually().until(() -> cluster.fs().isFileClosed(log.path()));

      assertThat(log.read()).isEqualTo(synced);
      assertThat(Files.getAttribute(log.replicas().get(0).data(), NOTE))
          .isEqualTo(
              ByteBuffer.allocate(13)
                  .put((byte) 1)
                  .putLong(SYNCED)
                  .putInt(Crc.CRC32C.of(synced, 1024, SYNCED - 1024))
                  .array());

      TestReplica cut = log.truncate(SYNCED - 4).replicas().get(0);
      assertThat(Files.getAttribute(cut.data(), NOTE)).isEqualTo(new byte[] {1});
    }
  }

  static boolean takesAttributes(java.nio.file.Path directory) {
    try {
      Files.setAttribute(directory, NOTE, new byte[1]);
      return true;
    } catch (IOException | UnsupportedOperationException none) {
      return false;
    }
  }
}
