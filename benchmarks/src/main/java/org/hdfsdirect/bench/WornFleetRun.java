package org.hdfsdirect.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.client.HdfsDataInputStream;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.hdfsdirect.bench.Samples.Series;
import org.hdfsdirect.faults.cluster.Daemon;
import org.hdfsdirect.faults.cluster.LocalCluster;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injection;

/** One contender's turn at {@link WornFleet}. */
final class WornFleetRun {
  private static final int DATA_NODES = 5;
  private static final int BLOCK_BYTES = 12 << 10;
  private static final int BLOCKS_PER_FILE = 100;
  private static final int WRITERS = 16;
  private static final Duration LIMIT = Duration.ofMinutes(20);

  /** Longer than the NameNode takes to count a DataNode as dead, or to give up on a copy. */
  private static final Duration STILLNESS = Duration.ofSeconds(40);

  private static final Pattern REPORT =
      Pattern.compile("reportBadBlocks for block: \\S+:(blk_\\d+)");

  private final Lab lab;
  private final Contender contender;
  private final Path excluded;
  private final Testbed testbed;
  private final LocalCluster cluster;
  private final int blocks;
  private long healBytes;
  private long recordBytes;

  WornFleetRun(Lab lab, Contender contender) throws IOException {
    this.lab = lab;
    this.contender = contender;
    excluded = Files.writeString(lab.scratchFile("excluded"), "");
    blocks = BLOCKS_PER_FILE * ((lab.sizes().wornReplicas - 1) / (3 * BLOCKS_PER_FILE) + 1);
    testbed =
        lab.startAnew(
            contender,
            DATA_NODES,
            Map.of(
                "dfs.blocksize", Integer.toString(BLOCK_BYTES),
                "dfs.hosts.exclude", excluded.toString(),
                "dfs.client.max.block.acquire.failures", "1",
                // So that the run takes minutes, where stock's defaults would take hours.
                "dfs.namenode.heartbeat.recheck-interval", "5000",
                "dfs.namenode.decommission.interval", "1s",
                "dfs.namenode.reconstruction.pending.timeout-sec", "20",
                "dfs.namenode.replication.work.multiplier.per.iteration", "50",
                "dfs.namenode.replication.max-streams", "50",
                "dfs.namenode.replication.max-streams-hard-limit", "50"));
    cluster = testbed.cluster();
  }

  void measure(Series series) throws IOException {
    lab.say(contender.label() + ": writing " + blocks + " blocks");
    DataSet files =
        testbed.unwritten(
            new ClusterShape(blocks / BLOCKS_PER_FILE, BLOCKS_PER_FILE * BLOCK_BYTES, 3));
    files.write(WRITERS);
    Map<Path, Injection> damage = flipTwoBitsInEachReplica();

    lab.say("reading");
    long startNanos = System.nanoTime();
    if (contender == Contender.DIRECT) {
      ScrubCost.direct(cluster, "scrub", "--start");
    }
    ReadTally first = files.newTally();
    read(files, 0, blocks / 4, first);
    count(cluster.dataNode(0));
    cluster.dataNode(0).kill();
    decommission(cluster.dataNode(1));
    read(files, blocks / 4, blocks, first);
    lab.say(first.failures() + " reads failed; waiting for the cluster to come to rest");
    series.add(BenchMetric.SECONDS, (awaitRest() - startNanos) / 1e9);

    ReadTally second = files.newTally();
    read(files, 0, blocks, second);
    long leftDamaged = 0;
    for (Map.Entry<Path, Injection> hit : damage.entrySet()) {
      boolean onTheDead = hit.getKey().startsWith(cluster.dataNode(0).storageDirectory());
      leftDamaged +=
          !onTheDead && Files.exists(hit.getKey()) ? hit.getValue().stillDamaged().size() : 0;
    }
    for (Daemon dataNode : cluster.dataNodes().subList(1, DATA_NODES)) {
      count(dataNode);
    }
    series
        .add(BenchMetric.REPLICAS, damage.size())
        .add(BenchMetric.FILES, blocks)
        .add(BenchMetric.FILES_LOST, second.failures())
        .add(BenchMetric.READERS_FAILED, first.failures())
        .add(BenchMetric.WRONG_BYTES, first.wrongBytes() + second.wrongBytes())
        .add(BenchMetric.BLOCKS_MARKED, blocksEverReported())
        .add(BenchMetric.REPLICAS_LEFT_DAMAGED, leftDamaged)
        .add(BenchMetric.HEAL_BYTES, healBytes)
        .add(BenchMetric.RECORD_BYTES, recordBytes);
  }

  private Map<Path, Injection> flipTwoBitsInEachReplica() throws IOException {
    Random random = new Random(lab.sizes().seed);
    Map<Path, Injection> damage = new HashMap<>();
    List<Path> files = cluster.replicaFiles();
    for (Path file : files) {
      if (Block.isBlockFilename(file.toFile())) {
        long[] bits = random.longs(0, 8 * BLOCK_BYTES).distinct().limit(2).toArray();
        damage.put(file, lab.injector().inject(Fault.bits(bits), file));
      }
    }
    return damage;
  }

  /** A new stream for each block, which has not yet given up on any DataNode. */
  private void read(DataSet files, int from, int to, ReadTally tally) throws IOException {
    Parallel.time(
        to - from,
        lab.sizes().readers,
        index -> {
          int file = (from + index) / BLOCKS_PER_FILE;
          try (HdfsDataInputStream input = files.open(file)) {
            tally.stream(
                input, file, (long) ((from + index) % BLOCKS_PER_FILE) * BLOCK_BYTES, BLOCK_BYTES);
          }
        });
  }

  private void decommission(Daemon dataNode) throws IOException {
    for (DatanodeInfo node : cluster.fileSystem().getDataNodeStats()) {
      if (node.getIpcPort() == dataNode.rpcAddress().getPort()) {
        Files.writeString(excluded, node.getXferAddr());
      }
    }
    cluster.fileSystem().refreshNodes();
  }

  /** Returns when the last thing changed. Ours must also have finished all that it began. */
  private long awaitRest() throws IOException {
    long startNanos = System.nanoTime();
    long changedNanos = startNanos;
    List<Long> state = List.of();
    while (System.nanoTime() - changedNanos < STILLNESS.toNanos()) {
      if (System.nanoTime() - startNanos > LIMIT.toNanos()) {
        throw new IOException("the cluster never came to rest");
      }
      Poll.pause(Duration.ofSeconds(2));
      List<Long> now =
          new ArrayList<>(
              List.of(
                  cluster.fileSystem().getLowRedundancyBlocksCount(),
                  cluster.fileSystem().getMissingBlocksCount()));
      for (Daemon dataNode : cluster.dataNodes().subList(1, DATA_NODES)) {
        now.add(
            contender == Contender.DIRECT
                ? dataNode.jmx().number("DirectRepair*", "ReplicasSwept")
                : 0);
      }
      changedNanos = now.equals(state) ? changedNanos : System.nanoTime();
      state = now;
    }
    if (contender == Contender.DIRECT
        && (cluster.nameNode(0).jmx().number("FSNamesystemState", "NumDecomLiveDataNodes") != 1
            || cluster.fileSystem().getDataNodeStats(DatanodeReportType.DEAD).length != 1
            || state.get(0) > 0)) {
      throw new IOException("the cluster came to rest without making up for both DataNodes");
    }
    return changedNanos;
  }

  private void count(Daemon dataNode) throws IOException {
    if (contender == Contender.DIRECT) {
      healBytes += dataNode.jmx().number("DirectRepair*", "HealBytesWritten");
      recordBytes += dataNode.jmx().number("DirectRepair*", "RecordBytesWritten");
    }
  }

  private long blocksEverReported() throws IOException {
    try (Stream<String> lines = Files.lines(cluster.nameNode(0).log())) {
      return lines
          .map(REPORT::matcher)
          .filter(Matcher::find)
          .map(report -> report.group(1))
          .distinct()
          .count();
    }
  }
}
