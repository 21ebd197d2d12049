package org.hdfsdirect.cluster.drives;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.impl.BlockReaderTestUtil;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.datanode.DatanodeUtil;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.drive.FailingDrive;

/** A closed file of one block on a {@link DriveSite}, whose right bytes are known. */
record DriveFile(DriveSite site, String path, byte[] bytes, List<Replica> replicas) {
  static DriveFile write(DriveSite site, int length, int replication) throws IOException {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    DriveFile file = new DriveFile(site, "/" + UUID.randomUUID(), bytes, new ArrayList<>());
    try (OutputStream out = file.fs().create(file.hadoopPath(), (short) replication)) {
      out.write(bytes);
    }
    DriveSite.eventually().until(() -> file.located().getLocations().length == replication);
    LocatedBlock block = file.located();
    for (DatanodeInfo holder : block.getLocations()) {
      file.replicas.add(Replica.of(file, block, holder));
    }
    return file;
  }

  LocatedBlock located() throws IOException {
    return fs().getClient().getLocatedBlocks(path, 0).get(0);
  }

  void assertReadsWhole() throws IOException {
    try (InputStream in = fs().open(hadoopPath())) {
      assertThat(Arrays.mismatch(in.readAllBytes(), bytes)).as("first wrong byte").isEqualTo(-1);
    }
  }

  void delete() throws IOException {
    fs().delete(hadoopPath(), false);
    DriveSite.eventually().until(() -> replicas.stream().noneMatch(one -> Files.exists(one.data)));
  }

  private DistributedFileSystem fs() throws IOException {
    return site.cluster.fileSystem();
  }

  private org.apache.hadoop.fs.Path hadoopPath() {
    return new org.apache.hadoop.fs.Path(path);
  }

  /** One DataNode's copy. */
  record Replica(
      DriveFile file, LocatedBlock here, Daemon node, Path data, Path meta, byte[] goodMeta) {
    static Replica of(DriveFile file, LocatedBlock block, DatanodeInfo holder) throws IOException {
      Daemon node =
          file.site.cluster.dataNodes().stream()
              .filter(each -> each.rpcAddress().getPort() == holder.getIpcPort())
              .findAny()
              .orElseThrow();
      Path finalized =
          node.storageDirectory()
              .resolve("current/" + block.getBlock().getBlockPoolId() + "/current/finalized");
      Path data =
          DatanodeUtil.idToBlockDir(finalized.toFile(), block.getBlock().getBlockId())
              .toPath()
              .resolve(block.getBlock().getBlockName());
      Path meta = Path.of(data + "_" + block.getBlock().getGenerationStamp() + ".meta");
      LocatedBlock here = new LocatedBlock(block.getBlock(), new DatanodeInfo[] {holder});
      return new Replica(file, here, node, data, meta, Files.readAllBytes(meta));
    }

    FailingDrive drive() {
      return file.site.driveOf(node);
    }

    /**
     * Breaks the sectors under these bytes of one of its files, and takes that out of the cache.
     */
    void breakSectors(Path which, long... offsets) throws IOException {
      for (long offset : offsets) {
        drive().breakSector(which, offset);
      }
      drive().evict(which);
    }

    /** From this DataNode alone, so that no other can cover for it. */
    void assertServes(int from, int to) throws IOException {
      byte[] range = new byte[to - from];
      try (BlockReader reader =
          BlockReaderTestUtil.getBlockReader(file.fs(), here, from, to - from)) {
        reader.readFully(range, 0, range.length);
      }
      assertThat(Arrays.mismatch(range, Arrays.copyOfRange(file.bytes, from, to))).isEqualTo(-1);
    }

    void assertServesWhole() throws IOException {
      assertServes(0, file.bytes.length);
    }

    /** Until the medium itself gives both files as they were written. */
    void awaitWholeOnMedium() {
      DriveSite.eventually()
          .ignoreExceptions()
          .alias("the healing of " + data)
          .until(() -> mediumHolds(data, file.bytes) && mediumHolds(meta, goodMeta));
    }

    private boolean mediumHolds(Path which, byte[] expected) throws IOException {
      drive().evict(which);
      return Arrays.equals(Files.readAllBytes(which), expected);
    }
  }
}
