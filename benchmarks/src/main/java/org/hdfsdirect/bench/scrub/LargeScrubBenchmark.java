package org.hdfsdirect.bench.scrub;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.DFSUtilClient;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.hdfsdirect.faults.report.Figures;
import org.hdfsdirect.faults.report.TextTable;
import org.hdfsdirect.hdfs.lookup.ReplicaRepairProtocol;
import org.hdfsdirect.hdfs.operator.status.ClusterStatus;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInRequestProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.LocateRequestProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.LostReplicaProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.ScrubCommandProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.StatusRequestProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.VolumeWearProto;
import org.hdfsdirect.hdfs.proto.StatusProtos.WearReportProto;
import org.hdfsdirect.hdfs.protocol.DaemonProxy;
import org.hdfsdirect.hdfs.status.StatusProtocol;
import org.hdfsdirect.hdfs.status.WearReportProtocol;
import org.hdfsdirect.hdfs.support.threads.DaemonThreads;

/**
 * Plays a scrub of many DataNodes against a real NameNode, over its RPC server. It prints the heap
 * that the scrub holds there, and the longest that a writer had to wait for the NameNode's lock.
 */
public final class LargeScrubBenchmark {
  private static final Duration PHASE = Duration.ofSeconds(10);

  /** With a thousand DataNodes, these fill the status's lists to their bound. */
  private static final int LOSSES_PER_NODE = 3;

  private final NameNode nameNode;
  private final Configuration conf;
  private final int nodes;
  private final int blocks;
  private final String poolId;

  private LargeScrubBenchmark(NameNode nameNode, Configuration conf, int nodes, int blocks) {
    this.nameNode = nameNode;
    this.conf = conf;
    this.nodes = nodes;
    this.blocks = blocks;
    poolId = nameNode.getNamesystem().getBlockPoolId();
  }

  /** Arguments: the number of DataNodes, and of blocks. */
  public static void main(String[] arguments) throws Exception {
    Configuration conf = new HdfsConfiguration();
    conf.set("dfs.namenode.datanode.registration.ip-hostname-check", "false");
    conf.set("fs.defaultFS", "hdfs://127.0.0.1:0");
    conf.set("dfs.namenode.http-address", "127.0.0.1:0");
    try (ScratchDirectory scratch =
        ScratchDirectory.under(Path.of(System.getProperty("java.io.tmpdir")), "direct-bench-")) {
      conf.set("dfs.namenode.name.dir", scratch.resolve("name").toUri().toString());
      NameNode.format(conf);
      NameNode nameNode = new NameNode(conf);
      try {
        new LargeScrubBenchmark(
                nameNode, conf, Integer.parseInt(arguments[0]), Integer.parseInt(arguments[1]))
            .run();
      } finally {
        nameNode.stop();
      }
    }
  }

  private void run() throws Exception {
    SimulatedFleet fleet = new SimulatedFleet(nameNode);
    for (int node = 0; node < nodes; node++) {
      fleet.register(node);
    }
    try (FileSystem client =
        FileSystem.newInstance(DFSUtilClient.getNNUri(nameNode.getNameNodeAddress()), conf)) {
      fleet.addBlocks(client, blocks);
    }
    long stockBytes = liveHeapBytes();
    double idleMillis = longestWaitMillis(() -> Poll.pause(PHASE));
    AtomicLong lookups = new AtomicLong();
    double scrubMillis;
    try (DaemonProxy<WearReportProtocol> reports = link(WearReportProtocol.class);
        DaemonProxy<ReplicaRepairProtocol> repair = link(ReplicaRepairProtocol.class);
        DaemonProxy<StatusProtocol> status = link(StatusProtocol.class)) {
      scrubMillis = longestWaitMillis(() -> scrub(reports, repair, status, lookups));
    }
    String listed = describe(Objects.requireNonNull(nameNode.directStatus).status());
    System.out.println(
        new TextTable(
                "%,d DataNodes, %,d blocks"
                    .formatted(nodes, nameNode.getNamesystem().getBlocksTotal()),
                "")
            .row("heap before the scrub", Figures.bytes(stockBytes))
            .row("heap that the scrub adds", Figures.bytes(liveHeapBytes() - stockBytes))
            .row("lookups answered", Figures.count(lookups.get()))
            .row("the status", listed)
            .row("longest wait for the lock, idle, ms", Figures.number(idleMillis))
            .row("longest wait for the lock, scrubbing, ms", Figures.number(scrubMillis))
            .toMarkdown());
  }

  /** Each round is every DataNode's check-in and report, two lookups for each, and a status. */
  private void scrub(
      DaemonProxy<WearReportProtocol> reports,
      DaemonProxy<ReplicaRepairProtocol> repair,
      DaemonProxy<StatusProtocol> status,
      AtomicLong lookups)
      throws IOException {
    long endNanos = System.nanoTime() + 2 * PHASE.toNanos();
    for (int round = 0; round < 2 || System.nanoTime() - endNanos < 0; round++) {
      for (int node = 0; node < nodes; node++) {
        CheckInRequestProto checkIn =
            CheckInRequestProto.newBuilder().setDatanodeUuid(SimulatedFleet.uuidOf(node)).build();
        WearReportProto report =
            reportOf(node, repair.call(proxy -> proxy.checkIn(null, checkIn)).getScrub(), round);
        reports.call(proxy -> proxy.reportWear(null, report));
        for (int each = 0; each < 2; each++) {
          LocateRequestProto lookup =
              LocateRequestProto.newBuilder()
                  .setPoolId(poolId)
                  .setBlockId(anyBlock())
                  .setForScrub(true)
                  .build();
          lookups.addAndGet(repair.call(proxy -> proxy.locate(null, lookup)).hasBlock() ? 1 : 0);
        }
      }
      if (round == 0) {
        status.call(
            proxy ->
                proxy.commandScrub(
                    null,
                    ScrubCommandProto.newBuilder()
                        .setAction(ScrubCommandProto.Action.START)
                        .build()));
      }
      status.call(proxy -> proxy.getClusterStatus(null, StatusRequestProto.getDefaultInstance()));
    }
  }

  private WearReportProto reportOf(int node, ScrubOrderProto order, int round) {
    WearReportProto.Builder report =
        WearReportProto.newBuilder().setDatanodeUuid(SimulatedFleet.uuidOf(node));
    for (int volume = 0; volume < SimulatedFleet.VOLUMES; volume++) {
      VolumeWearProto.Builder wear =
          report
              .addVolumesBuilder()
              .setStorageId(SimulatedFleet.storageOf(node, volume))
              .setPath("/data/" + volume + "/hdfs")
              .setBytesVerified(1L << 40);
      wear.getRecentBuilder().setSweptBytes(1L << 40).setStoredBytes(1L << 43);
      wear.getScrubBuilder()
          .setPoolId(poolId)
          .setOrder(order)
          .setLastBlockId(anyBlock())
          .getProgressBuilder()
          .setBytesTotal(1L << 43)
          .setBytesDone((long) round << 27);
    }
    for (int loss = 0; loss < LOSSES_PER_NODE; loss++) {
      LostReplicaProto.Builder replica =
          report
              .addLossesBuilder()
              .setBlockId(anyBlock())
              .setGenerationStamp(SimulatedFleet.GENERATION_STAMP);
      replica.addRangesBuilder().setStart(0).setEnd(4096);
      report.addDisagreements(replica.build());
    }
    return report.build();
  }

  /** No lock can have been held for longer than a writer who always wants it has waited. */
  private double longestWaitMillis(DaemonThreads.Step work) throws Exception {
    AtomicBoolean over = new AtomicBoolean();
    FSNamesystem namesystem = nameNode.getNamesystem();
    CompletableFuture<Long> longest =
        CompletableFuture.supplyAsync(
            () -> {
              long longestNanos = 0;
              while (!over.get()) {
                long startNanos = System.nanoTime();
                namesystem.writeLock();
                namesystem.writeUnlock();
                longestNanos = Math.max(longestNanos, System.nanoTime() - startNanos);
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
              }
              return longestNanos;
            });
    try {
      work.run();
    } finally {
      over.set(true);
    }
    return longest.get() / 1e6;
  }

  private static String describe(ClusterStatus status) {
    return "%s, %d files with losses"
        .formatted(status.scrub().state(), status.losses().files().size());
  }

  private long anyBlock() {
    return SimulatedFleet.FIRST_BLOCK_ID + ThreadLocalRandom.current().nextInt(blocks);
  }

  private <P> DaemonProxy<P> link(Class<P> protocol) throws IOException {
    return DaemonProxy.to(
        protocol,
        nameNode.getNameNodeAddress(),
        UserGroupInformation.getCurrentUser(),
        conf,
        Duration.ofMinutes(1));
  }

  private static long liveHeapBytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
