package org.hdfsdirect.hbase;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hbase.TableName;
import org.apache.hadoop.hbase.client.Admin;
import org.apache.hadoop.hbase.client.ColumnFamilyDescriptorBuilder;
import org.apache.hadoop.hbase.client.Connection;
import org.apache.hadoop.hbase.client.Put;
import org.apache.hadoop.hbase.client.Result;
import org.apache.hadoop.hbase.client.ResultScanner;
import org.apache.hadoop.hbase.client.Table;
import org.apache.hadoop.hbase.client.TableDescriptorBuilder;
import org.apache.hadoop.hbase.util.Bytes;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.hdfsdirect.faults.cluster.ClusterBuilder;
import org.hdfsdirect.faults.cluster.Jar;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Everything is killed, and one of the three replicas of HBase's open log loses its second half.
 */
@Timeout(value = 15, unit = TimeUnit.MINUTES)
class CutWriteAheadLogTest {
  private static final int ROWS = 1000;
  private static final TableName TABLE = TableName.valueOf("rows");
  private static final byte[] COLUMN = Bytes.toBytes("c");

  @TempDir(cleanup = CleanupMode.ON_SUCCESS)
  private Path directory;

  @Test
  void stockLosesAcknowledgedRows() throws IOException {
    assertThat(rowsThatSurviveOn(Jar.STOCK)).isBetween(1, ROWS - 1);
  }

  @Test
  void ourJarLosesNone() throws IOException {
    assertThat(rowsThatSurviveOn(Jar.DIRECT)).isEqualTo(ROWS);
  }

  private int rowsThatSurviveOn(Jar jar) throws IOException {
    ClusterBuilder plan = LocalCluster.in(directory.resolve("hdfs")).jar(jar);
    Path replica;
    try (LocalCluster hdfs = plan.start();
        HBaseProcess hbase = new HBaseProcess(hdfs, directory.resolve("hbase"));
        Connection connection = hbase.connect()) {
      putRows(connection);
      replica = replicaOfOpenLog(hdfs);
    }
    try (FileChannel file = FileChannel.open(replica, StandardOpenOption.WRITE)) {
      assertThat(file.size()).isGreaterThan((long) ROWS * valueOf(0).length);
      file.truncate(file.size() / 2);
    }
    try (LocalCluster hdfs = plan.start();
        HBaseProcess hbase = new HBaseProcess(hdfs, directory.resolve("hbase"));
        Connection connection = hbase.connect()) {
      int rows = countRows(connection);
      System.out.printf("%s: %d of %d acknowledged rows are left%n", jar.label(), rows, ROWS);
      return rows;
    }
  }

  private static void putRows(Connection connection) throws IOException {
    try (Admin admin = connection.getAdmin();
        Table table = connection.getTable(TABLE)) {
      admin.createTable(
          TableDescriptorBuilder.newBuilder(TABLE)
              .setColumnFamily(ColumnFamilyDescriptorBuilder.of(COLUMN))
              .build());
      for (int row = 0; row < ROWS; row++) {
        table.put(new Put(Bytes.toBytes(row)).addColumn(COLUMN, COLUMN, valueOf(row)));
      }
    }
  }

  private static int countRows(Connection connection) throws IOException {
    int rows = 0;
    try (Table table = connection.getTable(TABLE);
        ResultScanner scanner = table.getScanner(COLUMN)) {
      for (Result result : scanner) {
        assertThat(result.value()).isEqualTo(valueOf(Bytes.toInt(result.getRow())));
        rows++;
      }
    }
    return rows;
  }

  private static Path replicaOfOpenLog(LocalCluster hdfs) throws IOException {
    DistributedFileSystem fs = hdfs.fileSystem();
    List<String> blocks = new ArrayList<>();
    for (FileStatus log : fs.globStatus(new org.apache.hadoop.fs.Path("/hbase/WALs/*/*"))) {
      // The table of regions has a log of its own.
      if (!log.getPath().getName().endsWith(".meta") && !fs.isFileClosed(log.getPath())) {
        blocks.add(
            fs.getClient()
                .getLocatedBlocks(log.getPath().toUri().getPath(), 0)
                .getLastLocatedBlock()
                .getBlock()
                .getBlockName());
      }
    }
    assertThat(blocks).hasSize(1);
    List<Path> replicas =
        hdfs.replicaFiles().stream().filter(file -> file.endsWith(blocks.get(0))).toList();
    assertThat(replicas).hasSize(3);
    return replicas.get(0);
  }

  private static byte[] valueOf(int row) {
    byte[] value = new byte[200];
    new Random(row).nextBytes(value);
    return value;
  }
}
