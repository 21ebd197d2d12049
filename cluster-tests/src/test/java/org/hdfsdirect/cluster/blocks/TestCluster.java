package org.hdfsdirect.cluster.blocks;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.CreateFlag;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeManager;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.metrics2.AbstractMetric;
import org.apache.hadoop.metrics2.MetricsRecord;
import org.apache.hadoop.metrics2.MetricsSource;
import org.apache.hadoop.metrics2.impl.MetricsCollectorImpl;
import org.apache.hadoop.test.MetricsAsserts;
import org.apache.hadoop.test.Whitebox;
import org.awaitility.core.ConditionFactory;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.simulator.daemons.HeartbeatThreads;
import org.hdfsdirect.hdfs.namenode.NameNodeRepair;

/**
 * A MiniDFSCluster with quick timers and a client that gives up at once, and ways to look inside.
 */
final class TestCluster implements AutoCloseable {
  static final int MIB = 1 << 20;
  static final Duration DEADLINE = Duration.ofSeconds(60);

  final MiniDFSCluster mini;
  private final AtomicInteger files = new AtomicInteger();
  private DistributedFileSystem client;

  TestCluster(int dataNodes, String... settings) throws IOException {
    this(builder -> builder.numDataNodes(dataNodes), settings);
  }

  TestCluster(UnaryOperator<MiniDFSCluster.Builder> shape, String... settings) throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(8 * MIB);
    conf.set("dfs.namenode.redundancy.interval.seconds", "1");
    conf.set("dfs.namenode.reconstruction.pending.timeout-sec", "3");
    conf.set("dfs.client.max.block.acquire.failures", "0");
    conf.set("dfs.client.retry.window.base", "1");
    for (String setting : settings) {
      conf.set(setting.split("=")[0], setting.split("=")[1]);
    }
    mini = shape.apply(new MiniDFSCluster.Builder(conf).storagesPerDatanode(1)).build();
    mini.waitActive();
  }

  static ConditionFactory eventually() {
    return await().atMost(DEADLINE).pollDelay(Duration.ZERO).pollInterval(Duration.ofMillis(50));
  }

  static byte[] randomBytes(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  DistributedFileSystem fs() throws IOException {
    if (client == null) {
      client = mini.getFileSystem(0);
    }
    return client;
  }

  TestFile write(int length, int replication) throws IOException {
    return write(length, replication, null);
  }

  TestFile write(int length, int replication, org.apache.hadoop.fs.Options.ChecksumOpt checksum)
      throws IOException {
    return write(fs(), new Path("/file" + files.incrementAndGet()), length, replication, checksum);
  }

  TestFile write(
      DistributedFileSystem fs,
      Path path,
      int length,
      int replication,
      org.apache.hadoop.fs.Options.ChecksumOpt checksum)
      throws IOException {
    byte[] bytes = randomBytes(length);
    long blockSize = fs.getDefaultBlockSize();
    if (checksum != null) {
      blockSize -= blockSize % checksum.getBytesPerChecksum();
    }
    try (OutputStream out =
        fs.create(
            path,
            FsPermission.getFileDefault(),
            EnumSet.of(CreateFlag.CREATE),
            4096,
            (short) replication,
            blockSize,
            null,
            checksum)) {
      out.write(bytes);
    }
    TestFile file = new TestFile(this, fs, path, bytes);
    eventually().until(() -> file.located().getLocations().length >= replication);
    return file;
  }

  /** The sum over the running DataNodes. */
  long counter(String name) {
    return mini.getDataNodes().stream().mapToLong(node -> counter(node, name)).sum();
  }

  static long counter(DataNode node, String name) {
    return node.direct == null ? 0 : valueOf(node.direct.metrics(), name);
  }

  long nameNodeCounter(String name) {
    return valueOf(mini.getNamesystem(0).getBlockManager().direct.metrics(), name);
  }

  /** How much a counter has grown since this call. */
  LongSupplier growthOf(String name) {
    long before = counter(name);
    return () -> counter(name) - before;
  }

  long replicasCopied() {
    return mini.getDataNodes().stream()
        .mapToLong(
            node ->
                MetricsAsserts.getLongCounter(
                    "BlocksReplicated", MetricsAsserts.getMetrics(node.getMetrics().name())))
        .sum();
  }

  void awaitIdle() {
    eventually().until(() -> counter("HealsPending") == 0);
  }

  void awaitCheckIns() {
    for (int index = 0; index < mini.getNumNameNodes(); index++) {
      NameNodeRepair repair = mini.getNamesystem(index).getBlockManager().direct;
      eventually()
          .until(
              () ->
                  mini.getDataNodes().stream()
                      .allMatch(node -> repair.isPatched(node.getDatanodeId())));
    }
  }

  void restart(DataNode node, IoAction whileDown, String... settings) throws IOException {
    MiniDFSCluster.DataNodeProperties stopped = stop(node);
    whileDown.run();
    start(stopped, settings);
  }

  MiniDFSCluster.DataNodeProperties stop(DataNode node) {
    HeartbeatThreads heartbeats = HeartbeatThreads.of(node);
    MiniDFSCluster.DataNodeProperties stopped =
        mini.stopDataNode(mini.getDataNodes().indexOf(node));
    heartbeats.awaitEnd();
    return stopped;
  }

  DataNode start(MiniDFSCluster.DataNodeProperties stopped, String... settings) throws IOException {
    for (String setting : settings) {
      ((Configuration) Whitebox.getInternalState(stopped, "conf"))
          .set(setting.split("=")[0], setting.split("=")[1]);
    }
    mini.restartDataNode(stopped, true);
    DataNode restarted = mini.getDataNodes().get(mini.getDataNodes().size() - 1);
    // It learns its id just after it calls itself started.
    eventually()
        .until(() -> restarted.isDatanodeFullyStarted() && restarted.getDatanodeId() != null);
    return restarted;
  }

  /** Returns when the NameNode has the block reports of all running DataNodes. */
  void restartNameNode() throws IOException {
    mini.restartNameNode(0, false);
    // The first call finds that its connection is to the old process.
    eventually().ignoreExceptions().until(() -> fs().exists(new Path("/")));

    awaitBlockReports();
  }

  void awaitBlockReports() {
    DatanodeManager nodes = mini.getNamesystem(0).getBlockManager().getDatanodeManager();
    for (DataNode node : mini.getDataNodes()) {
      eventually()
          .ignoreExceptions()
          .until(() -> nodes.getDatanode(node.getDatanodeUuid()).checkBlockReportReceived());
    }
  }

  /** A file of one block group. */
  TestFile writeStriped(String policy, int length) throws IOException {
    Path directory = new Path("/" + policy);
    fs().enableErasureCodingPolicy(policy);
    fs().mkdirs(directory);
    fs().setErasureCodingPolicy(directory, policy);
    TestFile file =
        write(fs(), new Path(directory, "file" + files.incrementAndGet()), length, 1, null);
    ErasureCodingPolicy shape = SystemErasureCodingPolicies.getByName(policy);
    int blocks =
        Math.min(shape.getNumDataUnits(), (length + MIB - 1) / MIB) + shape.getNumParityUnits();
    eventually().until(() -> file.located().getLocations().length == blocks);
    return file;
  }

  @Override
  public void close() throws IOException {
    if (client != null) {
      client.close();
    }
    mini.shutdown(true);
  }

  private static long valueOf(MetricsSource source, String name) {
    MetricsCollectorImpl collector = new MetricsCollectorImpl();
    source.getMetrics(collector, true);
    MetricsRecord record = collector.getRecords().get(0);
    for (AbstractMetric metric : record.metrics()) {
      if (metric.name().equals(name)) {
        return metric.value().longValue();
      }
    }
    throw new AssertionError("No metric " + name);
  }

  interface IoAction {
    void run() throws IOException;
  }
}
