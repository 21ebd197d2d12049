package org.hdfsdirect.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.RepairCounts;
import org.hdfsdirect.faults.inject.Injection;
import org.jspecify.annotations.Nullable;

/** One contender's cluster, and the undamaged files that it holds between trials. */
final class Testbed {
  /** Healing that takes longer is recorded as this long, and its files are written anew. */
  static final Duration HEAL_LIMIT = Duration.ofSeconds(30);

  private final LocalCluster cluster;
  private final int writers;
  private final SeededContent content = new SeededContent();
  private @Nullable DataSet current;
  private List<Path> replicaFiles = List.of();
  private int dataSets;
  private boolean warm;

  Testbed(LocalCluster cluster, int writers) {
    this.cluster = cluster;
    this.writers = writers;
  }

  LocalCluster cluster() {
    return cluster;
  }

  /** True once, for whoever is to warm it up. */
  boolean claimWarmUp() {
    boolean wasCold = !warm;
    warm = true;
    return wasCold;
  }

  /** Undamaged files of this shape, in place of any others. */
  DataSet files(ClusterShape shape) throws IOException {
    if (current != null && current.shape().equals(shape)) {
      return current;
    }
    Set<Path> leaving = Set.copyOf(cluster.replicaFiles());
    discard();
    DataSet files = unwritten(shape);
    files.write(writers);
    replicaFiles = new ArrayList<>(cluster.replicaFiles());
    replicaFiles.removeAll(leaving);
    PageCache.flush(replicaFiles);
    current = files;
    return files;
  }

  DataSet unwritten(ClusterShape shape) throws IOException {
    org.apache.hadoop.fs.Path directory = new org.apache.hadoop.fs.Path("/bench/" + dataSets++);
    return new DataSet(cluster.fileSystem(), directory, shape, content);
  }

  /** The block and {@code .meta} files of the last {@link #files}. */
  List<Path> replicaFiles() {
    return replicaFiles;
  }

  /** The block file that this stream of a one-block file reads first. */
  Path firstChoice(HdfsDataInputStream input) throws IOException {
    LocatedBlock block = input.getAllBlocks().get(0);
    int port = block.getLocations()[0].getIpcPort();
    Daemon holder =
        cluster.dataNodes().stream()
            .filter(dataNode -> dataNode.rpcAddress().getPort() == port)
            .findAny()
            .orElseThrow();
    return replicaFiles.stream()
        .filter(file -> file.startsWith(holder.storageDirectory()))
        .filter(file -> file.endsWith(block.getBlock().getBlockName()))
        .findAny()
        .orElseThrow();
  }

  /** Undoes the damage, unless HDFS is still acting on it: then the files are given up. */
  void restore(Injection damage) throws IOException {
    DistributedFileSystem fileSystem = cluster.fileSystem();
    if (fileSystem.getCorruptBlocksCount() + fileSystem.getLowRedundancyBlocksCount() > 0
        || RepairCounts.of(cluster).sum("HealsPending") > 0) {
      discard();
    } else {
      damage.undo();
      PageCache.flush(damage.files());
    }
  }

  void discard() throws IOException {
    if (current != null) {
      current.delete();
      current = null;
    }
  }

  double dataNodeCpuSeconds() {
    return cluster.dataNodes().stream()
        .flatMap(dataNode -> dataNode.process().stream())
        .mapToDouble(process -> process.info().totalCpuDuration().orElseThrow().toNanos() / 1e9)
        .sum();
  }

  /** Bytes that DataNodes took in: chunks fetched from peers, and replicas written. */
  long bytesReceived() throws IOException {
    long bytes = RepairCounts.of(cluster).sum("BytesFetched");
    for (Daemon dataNode : cluster.dataNodes()) {
      bytes += dataNode.jmx().number("DataNodeActivity*", "BytesWritten");
    }
    return bytes;
  }
}
