package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.conf.ReconfigurationException;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManager;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockManagerTestUtil;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsDatasetUtil;
import org.apache.hadoop.test.MetricsAsserts;
import org.awaitility.core.ConditionFactory;
import org.hdfsdirect.cluster.FingerprintAttribute;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/** A MiniDFSCluster as its operator sees it, and ways to damage it. */
record Site(MiniDFSCluster mini, Configuration conf) implements AutoCloseable {
  static final int MIB = 1 << 20;
  static final int PAGE = Fault.PAGE_BYTES;
  static final int BLOCK = 4 * MIB;

  static Site start(Configuration conf, int dataNodes) throws IOException {
    MiniDFSCluster mini = new MiniDFSCluster.Builder(conf).numDataNodes(dataNodes).build();
    return new Site(mini, mini.getConfiguration(0));
  }

  static ConditionFactory eventually() {
    return await()
        .atMost(Duration.ofSeconds(60))
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(100));
  }

  AdminRun direct(String... arguments) {
    return AdminRun.direct(conf, arguments);
  }

  /** What {@code direct events --json} lists. */
  List<JsonNode> events(String... arguments) throws IOException {
    String lines =
        direct(
                Stream.concat(Stream.of("events", "--json"), Stream.of(arguments))
                    .toArray(String[]::new))
            .exits(0)
            .out();
    return new ObjectMapper().readerFor(JsonNode.class).<JsonNode>readValues(lines).readAll();
  }

  /** As {@code dfsadmin -reconfig} does for each key that has changed. */
  void reconfigure(String key, String value) throws ReconfigurationException {
    mini.getNameNode(0).reconfigureProperty(key, value);
    for (DataNode node : mini.getDataNodes()) {
      node.reconfigureProperty(key, value);
    }
  }

  byte[] read(String path) throws IOException {
    try (FileSystem fs = fs()) {
      return DFSTestUtil.readFileAsBytes(fs, new Path(path));
    }
  }

  JsonNode status() throws IOException {
    return direct("status", "--json").json();
  }

  void awaitReports() {
    eventually()
        .until(
            () ->
                status().findValues("volumes").stream()
                        .filter(volumes -> !volumes.isEmpty())
                        .count()
                    == mini.getDataNodes().size());
    eventually()
        .until(() -> !status().get("dataNodes").findValuesAsText("software").contains("STOCK"));
  }

  /** Until the sweeps that damage sets off, here and at the block's other holders, are over. */
  void awaitIdle() {
    eventually()
        .until(
            () ->
                mini.getDataNodes().stream()
                    .map(node -> MetricsAsserts.getMetrics(node.direct.metrics()))
                    .allMatch(
                        metrics -> MetricsAsserts.getLongGauge("HealsPending", metrics) == 0));
  }

  DataNode holderOf(java.nio.file.Path replica) {
    String volume = volumeOf(replica).toString();
    return mini.getDataNodes().stream()
        .filter(node -> node.getConf().get("dfs.datanode.data.dir").contains(volume))
        .findAny()
        .orElseThrow();
  }

  String nameOfHolder(java.nio.file.Path replica) {
    return holderOf(replica).getDatanodeId().getXferAddr();
  }

  /**
   * As the balancer does: one replica of a file's first block goes, and a copy of another is made.
   */
  void move(String path, java.nio.file.Path leaving, java.nio.file.Path copied) throws IOException {
    assertThat(tryMove(path, leaving, copied)).as("whether the move succeeded").isTrue();
    eventually().until(() -> !Files.exists(leaving));
  }

  boolean tryMove(String path, java.nio.file.Path leaving, java.nio.file.Path copied)
      throws IOException {
    LocatedBlock block = blocks(path).get(0);
    Function<DataNode, DatanodeInfo> info =
        node -> new DatanodeInfo.DatanodeInfoBuilder().setNodeID(node.getDatanodeId()).build();
    DatanodeInfo target =
        mini.getDataNodes().stream()
            .map(info)
            .filter(node -> !List.of(block.getLocations()).contains(node))
            .findFirst()
            .orElseThrow();
    return DFSTestUtil.replaceBlock(
        block.getBlock(),
        info.apply(holderOf(leaving)),
        info.apply(holderOf(copied)),
        target,
        StorageType.DISK,
        DataTransferProtos.Status.SUCCESS);
  }

  DistributedFileSystem fs() throws IOException {
    return (DistributedFileSystem) FileSystem.get(conf);
  }

  byte[] write(String path, int length) throws IOException {
    return write(path, length, Math.min(3, mini.getDataNodes().size()));
  }

  byte[] write(String path, int length, int replication) throws IOException {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    try (FileSystem fs = fs();
        OutputStream out = fs.create(new Path(path), (short) replication)) {
      out.write(bytes);
    }
    eventually()
        .until(
            () ->
                blocks(path).stream()
                    .allMatch(block -> block.getLocations().length >= replication));
    return bytes;
  }

  /** Until its replicas are gone too, since a later scrub would meet their damage. */
  void delete(String path) throws IOException {
    unlink(path);
    awaitDeletions();
  }

  void awaitDeletions() {
    BlockManager known = mini.getNamesystem(0).getBlockManager();
    eventually()
        .pollInterval(Duration.ofMillis(10))
        .until(
            () -> {
              BlockManagerTestUtil.computeInvalidationWork(known);
              mini.triggerHeartbeats();
              return mini.getDataNodes().stream()
                  .flatMap(
                      node ->
                          node.getFSDataset().getFinalizedBlocks(known.getBlockPoolId()).stream())
                  .map(known::getStoredBlock)
                  .allMatch(block -> block != null && !block.isDeleted());
            });
  }

  /** The DataNodes still have its replicas when this returns. */
  void unlink(String path) throws IOException {
    try (FileSystem fs = fs()) {
      assertThat(fs.delete(new Path(path), true)).isTrue();
    }
  }

  List<LocatedBlock> blocks(String path) throws IOException {
    try (DistributedFileSystem fs = fs()) {
      return fs.getClient().getLocatedBlocks(path, 0, Long.MAX_VALUE).getLocatedBlocks();
    }
  }

  /** The data files of a block, or of one internal block of a striped group. */
  List<java.nio.file.Path> replicas(String path, int block, int internalBlock) throws IOException {
    ExtendedBlock stored = blocks(path).get(block).getBlock();
    ExtendedBlock wanted =
        new ExtendedBlock(stored.getBlockPoolId(), stored.getBlockId() + internalBlock);
    return Stream.of(mini.getAllBlockFiles(wanted)).map(File::toPath).toList();
  }

  static void damage(Fault fault, List<java.nio.file.Path> files) throws IOException {
    assertThat(files).isNotEmpty();
    for (java.nio.file.Path file : files) {
      assertThat(new Injector(1).inject(fault, file).hits()).as("the fault's hits").isNotEmpty();
    }
  }

  /**
   * Puts other bytes in whole sectors, under checksums that match them, and leaves no fingerprint.
   */
  void forge(java.nio.file.Path replica, int offset, int length) throws IOException {
    FingerprintAttribute.dropFingerprint(metaOf(replica));
    forgeUnderItsFingerprint(replica, offset, length);
  }

  void forge(java.nio.file.Path replica, int offset, byte[] bytes) throws IOException {
    FingerprintAttribute.dropFingerprint(metaOf(replica));
    forgeUnderItsFingerprint(replica, offset, bytes);
  }

  void forgeUnderItsFingerprint(java.nio.file.Path replica, int offset, int length)
      throws IOException {
    byte[] bytes = new byte[length];
    new Random(replica.hashCode() + (long) offset).nextBytes(bytes);
    forgeUnderItsFingerprint(replica, offset, bytes);
  }

  void forgeUnderItsFingerprint(java.nio.file.Path replica, int offset, byte[] bytes)
      throws IOException {
    java.nio.file.Path meta = metaOf(replica);
    SectorLayout layout =
        MetaHeader.parse(Arrays.copyOf(Files.readAllBytes(meta), MetaHeader.BYTES))
            .flatMap(MetaHeader::layout)
            .orElseThrow();
    ByteBuffer checksums = ByteBuffer.allocate(4 * (int) layout.sectorsIn(bytes.length));
    for (int at = 0; at < bytes.length; at += layout.sectorBytes()) {
      checksums.putInt(
          layout.crc().of(bytes, at, Math.min(layout.sectorBytes(), bytes.length - at)));
    }
    damage(Fault.overwrite(offset, bytes), List.of(replica));
    damage(Fault.overwrite(layout.checksumPosition(offset), checksums.array()), List.of(meta));
  }

  static java.nio.file.Path metaOf(java.nio.file.Path replica) throws IOException {
    return FsDatasetUtil.findMetaFile(replica.toFile()).toPath();
  }

  /** The root of the volume that holds it. */
  static java.nio.file.Path volumeOf(java.nio.file.Path replica) {
    return java.nio.file.Path.of(replica.toString().replaceFirst("/current/BP-.*", ""));
  }

  /** The sum over the running DataNodes. */
  long counter(String name) {
    return mini.getDataNodes().stream()
        .mapToLong(
            node ->
                MetricsAsserts.getLongCounter(
                    name, MetricsAsserts.getMetrics(node.direct.metrics())))
        .sum();
  }

  long gauge(String name) {
    return MetricsAsserts.getLongGauge(
        name, MetricsAsserts.getMetrics(mini.getNameNode(0).directStatus.gauges()));
  }

  /** Leaves no replica whole, and nothing beyond repair: 24 sectors in all. */
  List<java.nio.file.Path> damageEachReplicaElsewhere(String path) throws IOException {
    List<java.nio.file.Path> replicas = replicas(path, 0, 0);
    assertThat(replicas).hasSize(3);
    for (int index = 0; index < replicas.size(); index++) {
      damage(Fault.zeroedPages(20L * index), List.of(replicas.get(index)));
    }
    return replicas;
  }

  @Override
  public void close() {
    mini.shutdown(true);
  }
}
