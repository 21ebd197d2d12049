package org.hdfsdirect.cluster.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;
import org.hdfsdirect.faults.inject.Injector;

/** A file in HDFS whose bytes follow from its name and length. */
record Sample(String name, int lengthBytes) {
  static final int MIB = 1 << 20;

  byte[] bytes() {
    byte[] bytes = new byte[lengthBytes];
    new Random(name.hashCode()).nextBytes(bytes);
    return bytes;
  }

  Sample writeTo(FileSystem fileSystem) throws IOException {
    byte[] bytes = bytes();
    try (FSDataOutputStream out = fileSystem.create(new org.apache.hadoop.fs.Path(name))) {
      out.write(bytes, 0, lengthBytes / 2);
      out.hflush();
      out.write(bytes, lengthBytes / 2, lengthBytes - lengthBytes / 2);
    }
    return this;
  }

  void assertWholeIn(FileSystem fileSystem) throws IOException {
    try (InputStream in = fileSystem.open(new org.apache.hadoop.fs.Path(name))) {
      assertIs(in.readAllBytes());
    }
  }

  void assertIs(byte[] read) {
    assertThat(Arrays.mismatch(read, bytes())).as("first wrong byte of %s", name).isEqualTo(-1);
  }

  /** Its block files on all of the DataNodes, each of which must hold every block. */
  List<Path> blockFiles(LocalCluster cluster) throws IOException {
    List<String> blocks =
        cluster
            .fileSystem()
            .getClient()
            .getLocatedBlocks(name, 0, lengthBytes)
            .getLocatedBlocks()
            .stream()
            .map(located -> located.getBlock().getBlockName())
            .toList();
    List<Path> files =
        cluster.replicaFiles().stream()
            .filter(file -> blocks.contains(file.getFileName().toString()))
            .toList();
    assertThat(files).hasSize(blocks.size() * cluster.dataNodes().size());
    return files;
  }

  /** Leaves no replica of any block intact, which on stock loses the file. */
  Injection rotEveryReplica(LocalCluster cluster) throws IOException {
    List<Path> files = blockFiles(cluster);
    Injection rot = new Injector(lengthBytes).inject(Fault.flips(1e-5), files);
    assertThat(rot.files()).containsExactlyInAnyOrderElementsOf(files);
    return rot;
  }
}
