package org.hdfsdirect.cluster.simulator.stage;

import com.google.common.collect.Maps;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.apache.commons.io.FileUtils;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningNameNode;
import org.hdfsdirect.cluster.simulator.daemons.PlayLog;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.disk.DirectoryImage;
import org.hdfsdirect.cluster.simulator.disk.UnsyncedWrites;
import org.hdfsdirect.cluster.simulator.harm.HarmCheck;
import org.hdfsdirect.faults.cluster.Poll;

/** The daemons of one play. What does not apply, such as stopping a stopped node, does nothing. */
public final class SimulatedCluster implements Closeable {
  static final int NONE = -1;

  private static final Duration START_LIMIT = Duration.ofSeconds(90);

  private final ClusterPlan shape;
  private final ClusterSite site;
  private final JarSide side;
  private final PlayLog log;
  private final HarmCheck harmCheck;

  /** Settings that the daemons get while the cluster starts with an option. */
  private Map<String, String> startOption = Map.of();

  private final Map<Integer, RunningNameNode> nameNodes = new TreeMap<>();
  private final Map<Integer, RunningDataNode> dataNodes = new TreeMap<>();
  private final Set<Integer> lost = new TreeSet<>();
  private final Set<Integer> decommissioned = new TreeSet<>();
  private final List<UnsyncedWrites> disks = new ArrayList<>();
  private volatile int active = NONE;

  SimulatedCluster(
      ClusterPlan shape, ClusterSite site, JarSide side, PlayLog log, HarmCheck harmCheck) {
    this.harmCheck = harmCheck;
    this.shape = shape;
    this.site = site;
    this.side = side;
    this.log = log;
  }

  void format() throws IOException {
    side.daemons().format(site.nameNodeSettings(0));
    for (int other = 1; other < shape.nameNodes(); other++) {
      FileUtils.copyDirectory(site.nameDirectory(0).toFile(), site.nameDirectory(other).toFile());
    }
  }

  void startAll() throws IOException {
    for (int node = 0; node < shape.nameNodes(); node++) {
      startNameNode(node);
    }
    for (int node = 0; node < shape.dataNodes(); node++) {
      launchDataNode(node);
    }
    awaitBlockReports();
  }

  void startAllWith(String setting, String option) throws IOException {
    startOption = Map.of(setting, option);
    startAll();
    startOption = Map.of();
  }

  public void startDataNode(int node) throws IOException {
    launchDataNode(node);
    awaitBlockReports();
  }

  public void stopDataNode(int node, boolean crash) throws IOException {
    RunningDataNode running = dataNodes.remove(node);
    if (running != null) {
      DirectoryImage image = crash ? DirectoryImage.take(site.volume(node)) : null;
      running.stop();
      side.tally().count(crash && image.restore() ? "DataNode crashes" : "DataNode stops");
    }
  }

  /** It becomes active if no other is. */
  public void startNameNode(int node) throws IOException {
    if (!nameNodes.containsKey(node)) {
      Map<String, String> settings = site.nameNodeSettings(node);
      settings.putAll(startOption);
      nameNodes.put(
          node,
          new ProcessScope(log, "nn" + node).run(() -> side.daemons().startNameNode(settings)));
      if (active == NONE) {
        activate(node);
      }
      awaitBlockReports();
    }
  }

  public void stopNameNode(int node, boolean crash) throws IOException {
    RunningNameNode running = nameNodes.remove(node);
    if (running == null) {
      return;
    }
    active = node == active ? NONE : active;
    if (crash) {
      running.abandonEditLog();
    }
    running.stop();
    side.tally().count(crash ? "NameNode crashes" : "NameNode stops");
  }

  public void failOver() throws IOException {
    Optional<Integer> standby =
        nameNodes.keySet().stream().filter(node -> node != active).findAny();
    if (standby.isPresent()) {
      if (active != NONE) {
        activeNameNode().becomeStandby();
      }
      activate(standby.get());
      side.tally().count("failovers");
    }
  }

  /** From now on a power cut can take what is not synced. */
  public void watchSyncs() throws IOException {
    for (int node = 0; node < shape.dataNodes(); node++) {
      disks.add(new UnsyncedWrites(site.volume(node)));
    }
  }

  /** A power cut may put a file back as it is now. */
  public void observeDisks() throws IOException {
    for (UnsyncedWrites disk : disks) {
      disk.observe();
    }
  }

  /** Damage is on the medium, and no power cut takes it back. */
  void keepDamageOn(int node) throws IOException {
    if (!disks.isEmpty()) {
      disks.get(node).writeBack();
    }
  }

  /** The NameNodes go first, so that they hear nothing of what the disks are about to forget. */
  void cutPower(int dice, Runnable endWriters) throws IOException {
    for (int node = 0; node < shape.nameNodes(); node++) {
      stopNameNode(node, true);
    }
    List<UnsyncedWrites.Aftermath> aftermaths = new ArrayList<>();
    SplittableRandom seeds = new SplittableRandom(dice);
    for (UnsyncedWrites disk : disks) {
      aftermaths.add(
          disk.cut(seeds.split(), loss -> side.tally().count("files on disk that " + loss)));
    }
    endWriters.run();
    dataNodes.values().forEach(RunningDataNode::stop);
    dataNodes.clear();
    for (UnsyncedWrites.Aftermath aftermath : aftermaths) {
      aftermath.lay();
    }
    side.tally().count("power cuts");
  }

  void lose(int node) throws IOException {
    stopDataNode(node, false);
    lost.add(node);
    for (RunningNameNode nameNode : nameNodes.values()) {
      nameNode.declareDead(site.transferPort(node));
    }
    side.tally().count("DataNodes lost");
  }

  void decommission(int node) throws IOException {
    decommissioned.add(node);
    site.exclude(node);
    for (RunningNameNode nameNode : nameNodes.values()) {
      nameNode.refreshNodes();
    }
  }

  /** The DataNodes that run and have loaded their volume. */
  public Map<Integer, RunningDataNode> servingDataNodes() {
    return Maps.filterValues(dataNodes, RunningDataNode::isRegistered);
  }

  /** The DataNodes whose disks still exist. */
  List<Integer> remainingNodes() {
    return IntStream.range(0, shape.dataNodes())
        .filter(node -> !lost.contains(node))
        .boxed()
        .toList();
  }

  List<Integer> nodesInService() {
    return remainingNodes().stream().filter(node -> !decommissioned.contains(node)).toList();
  }

  /** The number of the active NameNode, or {@link #NONE}. */
  int active() {
    return active;
  }

  RunningNameNode activeNameNode() {
    return nameNodes.get(active);
  }

  boolean inSafeMode() {
    return active != NONE && activeNameNode().inSafeMode();
  }

  @Override
  public void close() {
    disks.forEach(UnsyncedWrites::close);
    dataNodes.values().forEach(RunningDataNode::stop);
    nameNodes.values().forEach(RunningNameNode::stop);
  }

  private void launchDataNode(int node) throws IOException {
    if (!dataNodes.containsKey(node) && !lost.contains(node)) {
      JarDaemons jar = node < shape.stockDataNodes() ? side.stock() : side.daemons();
      Map<String, String> settings = site.dataNodeSettings(node);
      settings.putAll(startOption);
      harmCheck.beforeStart(node);
      dataNodes.put(
          node, new ProcessScope(log, "dn" + node).run(() -> jar.startDataNode(settings)));
    }
  }

  private void activate(int node) throws IOException {
    if (shape.nameNodes() > 1) {
      nameNodes.get(node).becomeActive();
    }
    active = node;
  }

  private void awaitBlockReports() throws IOException {
    for (RunningNameNode nameNode : nameNodes.values()) {
      for (int node : dataNodes.keySet()) {
        Poll.until(
            "the block report of DataNode " + node,
            START_LIMIT,
            () ->
                dataNodes.get(node).isRegistered()
                    && nameNode.hasBlockReportFrom(site.transferPort(node)));
      }
    }
  }
}
