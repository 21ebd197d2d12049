package org.hdfsdirect.cluster.simulator.stage;

import com.google.common.collect.Maps;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.DatanodeReportType;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.cluster.simulator.daemons.PlayLog;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.disk.FailingPages;
import org.hdfsdirect.cluster.simulator.disk.ReplicaOnDisk;
import org.hdfsdirect.cluster.simulator.harm.HarmCheck;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.BlockOutcome;
import org.hdfsdirect.cluster.simulator.oracle.PlayOutcome;
import org.hdfsdirect.faults.cluster.Poll;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;

/** One cluster with its files, on which the steps of a scenario are played once. */
public final class SimulationStage implements Closeable {
  private static final Duration GLANCE = Duration.ofMillis(700);
  private static final Duration HEARTBEAT_LIMIT = Duration.ofSeconds(30);

  /** Copies that keep failing can keep a cluster astir for ever. */
  private static final int MOST_SILENCES = 5;

  public final SimulatedCluster cluster;
  public final ClusterHistory history;
  public final ScrubOperator scrubs;
  final HarmCheck harmCheck;
  final ClusterSite site;
  final SteeredClient client;
  private final ClusterPlan shape;
  private final JarSide side;
  private final PlayLog log;
  private final long silentGlances;
  private final Map<Integer, SimulatedFile> files = new TreeMap<>();
  private final List<FailingPages> badPages = new ArrayList<>();
  private final Map<String, Integer> timesPlayed = new HashMap<>();
  private String step = "";

  /**
   * @param patience by how much to stretch the wait for a cluster to settle
   */
  public SimulationStage(ClusterPlan shape, JarSide side, PlayLog log, int patience)
      throws IOException {
    this.shape = shape;
    this.side = side;
    this.log = log;
    silentGlances = ClusterSite.LONGEST_SILENCE.dividedBy(GLANCE) * patience;
    site = new ClusterSite(shape);
    harmCheck =
        new HarmCheck(
            IntStream.range(0, shape.dataNodes()).mapToObj(site::volume).toList(),
            side.tally()::count);
    IntStream.range(0, shape.nameNodes())
        .mapToObj(site::nameDirectory)
        .forEach(harmCheck::watchMetadataIn);
    harmCheck.watchMetadataIn(site.sharedEdits());
    cluster = new SimulatedCluster(shape, site, side, log, harmCheck);
    client = new SteeredClient(shape, site, cluster);
    history = new ClusterHistory(this, shape, side.daemons());
    scrubs = new ScrubOperator(this, side.daemons());
  }

  public void setUp(List<FilePlan> shapes) throws IOException {
    cluster.format();
    cluster.startAll();
    for (FilePlan file : shapes) {
      files.put(file.number(), new SimulatedFile(file, this));
      file(file.number()).create();
    }
    Poll.until("the new files to be whole", Duration.ofMinutes(1), this::allWhole);
  }

  /** Names what happens next, in the log and in the outcome. */
  /** Call before {@link #setUp}. */
  public void forbidWrites(boolean observe) {
    site.set("dfs.direct.mode", observe ? "observe" : "heal");
    site.set("dfs.direct.metadata.check.interval", "500ms");
    harmCheck.forbidWrites(true);
  }

  /** Gives the periodic checks time to meet the damage. */
  public void rotMetadata() throws IOException {
    List<Path> files = new ArrayList<>(List.of(site.volume(0).resolve("current/VERSION")));
    try (Stream<Path> all = Files.list(site.nameDirectory(0).resolve("current"))) {
      all.filter(
              file ->
                  file.getFileName().toString().matches("seen_txid|fsimage_\\d+|edits_\\d+-\\d+"))
          .forEach(files::add);
    }
    for (Path file : files) {
      long bit = 8 * (Files.size(file) - 2);
      tally()
          .count(
              "metadata files damaged",
              new Injector(1).inject(Fault.bits(bit), file).files().size());
    }
    Poll.pause(ClusterSite.LONGEST_SILENCE);
  }

  public void begin(String name) {
    begin(name, false);
  }

  /**
   * @param isFault stops and damage in a row happen at once, as far as writers can tell
   */
  public void begin(String name, boolean isFault) {
    client.holdPipelineRecoveries(isFault);
    int times = timesPlayed.merge(name, 1, Integer::sum);
    step = times == 1 ? name : name + " (time " + times + ")";
    ProcessScope.log("==== " + step);
  }

  /** To be called when a run of damage is over. */
  public void inspectDamage() throws IOException {
    for (SimulatedFile file : files.values()) {
      file.inspectDamage();
    }
  }

  public SimulatedFile file(int number) {
    return files.get(number);
  }

  public EffectTally tally() {
    return side.tally();
  }

  /**
   * Waits until every replica is whole, or nothing has changed on the disks or in the NameNode's
   * answers for longer than any timer runs. It counts glances, so a busy machine gets more time.
   */
  public void settle() throws IOException {
    List<Object> last = List.of();
    long silent = 0;
    for (int glance = 0; glance < MOST_SILENCES * silentGlances; glance++) {
      List<Object> now = glance();
      silent = now.equals(last) ? silent + 1 : 0;
      last = now;
      if (silent == silentGlances || (silent == 1 && allWhole())) {
        return;
      }
      Poll.pause(GLANCE);
    }
    tally().count("clusters that never came to rest");
  }

  public void stopDataNode(int node, boolean crash) throws IOException {
    files.values().forEach(file -> file.strikePipelineOn(node));
    files.values().forEach(file -> file.promises.stopped(node));
    cluster.stopDataNode(node, crash);
  }

  public void lose(int node) throws IOException {
    strikeReplicasOn(node);
    cluster.lose(node);
  }

  public void decommission(int node) throws IOException {
    strikeReplicasOn(node);
    cluster.decommission(node);
  }

  /** Makes one node look full, and has the balancer drain it for a round. */
  public void balance(int node) throws IOException {
    RunningDataNode crowded = cluster.servingDataNodes().get(node);
    if (crowded == null || cluster.active() == SimulatedCluster.NONE || cluster.inSafeMode()) {
      return;
    }
    awaitCapacity(node, crowded.seemCrowded(true));
    long moved = side.daemons().balance(site.clientSettings(cluster.active()));
    tally().count("bytes moved by the balancer", moved);
    awaitCapacity(node, crowded.seemCrowded(false));
  }

  /** One read of a replica's file on this node hangs, after some have gone through. */
  public void stall(int node, int afterReads, Duration length) {
    harmCheck.volume(node).stallOnce(afterReads, length, () -> tally().count("reads that stalled"));
  }

  public void cutPower(int dice) throws IOException {
    cluster.cutPower(dice, () -> files.values().forEach(SimulatedFile::abandon));
    for (SimulatedFile file : files.values()) {
      IntStream.range(0, shape.dataNodes()).forEach(file.promises::stopped);
    }
  }

  /** All are asked for before any is awaited, as an application that restarts would. */
  public void recoverLeases() throws IOException {
    Poll.within(ClusterSite.LONGEST_SILENCE, () -> !cluster.inSafeMode());
    files.values().forEach(SimulatedFile::startRecovery);
    files.values().forEach(SimulatedFile::awaitRecovery);
  }

  /**
   * Starts what is down, closes what is open, and takes stock of the cluster.
   *
   * @param settled whether to let it settle first, which matters only to the count of replicas
   */
  public PlayOutcome finish(boolean settled) throws IOException {
    begin("closing the file in the end");
    cluster.startAll();
    if (cluster.active() == SimulatedCluster.NONE) {
      cluster.failOver();
    }
    files.values().forEach(SimulatedFile::finishWriting);
    begin("settling");
    if (settled || cluster.inSafeMode()) {
      settle();
    }
    begin("judging");
    boolean inSafeMode = cluster.inSafeMode();
    tally()
        .count(
            "DataNodes decommissioned", liveNodes().filter(DatanodeInfo::isDecommissioned).count());
    // Before any reading, which would set off the repairs that should have been made by now.
    Map<Integer, List<BlockOutcome>> judged = new TreeMap<>();
    for (int number : files.keySet()) {
      judged.put(number, file(number).judgeBlocks());
    }
    Set<Integer> disputed =
        scrubs.disputedFiles(
            Maps.filterValues(
                    judged,
                    blocks -> blocks.stream().anyMatch(block -> block.whole() < block.plausible()))
                .keySet());
    begin("reading back");
    client.keepQuiet();
    Map<Integer, FileOutcome> outcomes = new TreeMap<>();
    for (int number : files.keySet()) {
      outcomes.put(number, file(number).readBack(judged.get(number)));
    }
    return new PlayOutcome(outcomes, inSafeMode, log.exitCalled(), harmCheck.harms(), disputed);
  }

  @Override
  public void close() throws IOException {
    begin("shutting down");
    try (site;
        harmCheck;
        cluster;
        client) {
      for (FailingPages pages : badPages) {
        pages.close();
      }
    }
  }

  String step() {
    return step;
  }

  /** The node on which this replica of each of the file's blocks is first placed. */
  int homeOf(FilePlan file, int replica) {
    return (file.number() + replica) % shape.dataNodes();
  }

  List<ReplicaOnDisk> replicas() throws IOException {
    List<ReplicaOnDisk> all = new ArrayList<>();
    for (int node : cluster.remainingNodes()) {
      all.addAll(ReplicaOnDisk.allUnder(node, site.volume(node)));
    }
    return all;
  }

  List<Runnable> saveFiles() {
    return files.values().stream().map(SimulatedFile::save).toList();
  }

  boolean runsStock() {
    return side.daemons() == side.stock();
  }

  boolean hasSeenForgery() {
    return files.values().stream().anyMatch(file -> file.blocks.hasSeenForgery());
  }

  /** Whether a running node holds a replica of no file. */
  boolean servesOrphans() throws IOException {
    List<ReplicaOnDisk> orphans = replicas();
    orphans.removeIf(replica -> !cluster.servingDataNodes().containsKey(replica.node()));
    files.values().forEach(file -> orphans.removeAll(file.blocks.replicasOf(orphans)));
    return !orphans.isEmpty();
  }

  void addBadPages(Path file, long position, long length, Duration delay) throws IOException {
    EffectTally tally = tally();
    badPages.add(
        FailingPages.add(
            file,
            position,
            length,
            delay,
            took -> tally.count(took.isZero() ? "I/O errors raised" : "slow I/O errors raised")));
  }

  private void awaitCapacity(int node, long bytes) throws IOException {
    Poll.until(
        "a heartbeat",
        HEARTBEAT_LIMIT,
        () ->
            liveNodes()
                .anyMatch(
                    live ->
                        live.getXferPort() == site.transferPort(node)
                            && live.getCapacity() == bytes));
  }

  private void strikeReplicasOn(int node) throws IOException {
    for (SimulatedFile file : files.values()) {
      file.strikeReplicasOn(node);
    }
  }

  private Stream<DatanodeInfo> liveNodes() throws IOException {
    return Arrays.stream(client.dfs.datanodeReport(DatanodeReportType.LIVE));
  }

  private List<Object> glance() throws IOException {
    List<Object> seen = new ArrayList<>(List.of(cluster.inSafeMode()));
    files.values().forEach(file -> seen.add(file.blocks.refresh()));
    for (ReplicaOnDisk replica : replicas()) {
      seen.add(replica);
      seen.add(replica.data().toFile().lastModified() + replica.meta().toFile().lastModified());
    }
    return seen;
  }

  private boolean allWhole() throws IOException {
    List<ReplicaOnDisk> replicas = replicas();
    for (SimulatedFile file : files.values()) {
      file.blocks.refresh();
      if (file.blocks.judge(replicas, "").stream()
          .anyMatch(block -> block.whole() < block.wanted())) {
        return false;
      }
    }
    return !cluster.inSafeMode();
  }
}
