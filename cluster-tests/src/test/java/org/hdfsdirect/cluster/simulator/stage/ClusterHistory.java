package org.hdfsdirect.cluster.simulator.stage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.apache.hadoop.hdfs.protocol.HdfsConstants.SafeModeAction;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons.RunningDataNode;
import org.hdfsdirect.faults.cluster.Poll;

/**
 * The ways in which an operator takes a cluster of one NameNode back in time. The files' truth goes
 * back with it. What has nothing to go back to does nothing.
 */
public final class ClusterHistory {
  private final SimulationStage stage;
  private final SimulatedCluster cluster;
  private final ClusterPlan shape;
  private final JarDaemons daemons;
  private List<Runnable> atBackup;
  private List<Runnable> atUpgrade;

  ClusterHistory(SimulationStage stage, ClusterPlan shape, JarDaemons daemons) {
    this.stage = stage;
    this.shape = shape;
    this.daemons = daemons;
    cluster = stage.cluster;
  }

  public void backUpNameNode() throws IOException {
    if (shape.nameNodes() == 1 && atUpgrade == null) {
      cluster.stopNameNode(0, false);
      replace(backup(), stage.site.nameDirectory(0));
      atBackup = stage.saveFiles();
      startNameNode();
    }
  }

  /** The NameNode then gives out the ids and stamps again that it has given out since. */
  public void restoreNameNode() throws IOException {
    if (atBackup == null || atUpgrade != null) {
      return;
    }
    cluster.stopNameNode(0, false);
    replace(stage.site.nameDirectory(0), backup());
    atBackup.forEach(Runnable::run);
    startNameNode();
    // The nodes that run delete what belongs to no file, or they could not take those ids again.
    // A NameNode orders that only on a node's second report.
    for (RunningDataNode node : cluster.servingDataNodes().values()) {
      node.sendBlockReport();
    }
    Poll.within(ClusterSite.LONGEST_SILENCE, () -> !stage.servesOrphans());
    stage.tally().count("NameNodes restored from an old image");
  }

  public void upgrade() throws IOException {
    if (shape.nameNodes() == 1 && atUpgrade == null) {
      stopAll();
      atUpgrade = stage.saveFiles();
      cluster.startAllWith("dfs.namenode.startup", "UPGRADE");
      leaveSafeMode();
      stage.tally().count("upgrades");
    }
  }

  public void rollBack() throws IOException {
    if (atUpgrade != null) {
      stopAll();
      daemons.rollBack(stage.site.nameNodeSettings(0));
      atUpgrade.forEach(Runnable::run);
      atUpgrade = null;
      cluster.startAllWith("dfs.datanode.startup", "-rollback");
      leaveSafeMode();
      stage.tally().count("rollbacks");
    }
  }

  private void stopAll() throws IOException {
    cluster.stopNameNode(0, false);
    for (int node = 0; node < shape.dataNodes(); node++) {
      stage.stopDataNode(node, false);
    }
  }

  private void startNameNode() throws IOException {
    cluster.startNameNode(0);
    leaveSafeMode();
  }

  /** Blocks with stamps from the future would hold it there. */
  private void leaveSafeMode() throws IOException {
    stage.client.dfs.setSafeMode(SafeModeAction.SAFEMODE_FORCE_EXIT);
  }

  private Path backup() {
    return stage.site.nameDirectory(0).resolveSibling("backup");
  }

  private static void replace(Path directory, Path with) throws IOException {
    FileUtils.deleteDirectory(directory.toFile());
    FileUtils.copyDirectory(with.toFile(), directory.toFile());
  }
}
