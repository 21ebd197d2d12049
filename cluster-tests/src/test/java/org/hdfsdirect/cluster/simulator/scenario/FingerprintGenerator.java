package org.hdfsdirect.cluster.simulator.scenario;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Part;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;

/**
 * Forges replicas and internal blocks, has Hadoop copy them and rebuild from them, and then scrubs.
 * One seed in four forges nothing, and has a stock DataNode or a rollback in its place.
 */
public final class FingerprintGenerator extends SeededDice {
  private static final int FILES = 5;
  private static final int NO_NODE = -1;

  private final List<FilePlan> files = new ArrayList<>();
  private final List<ScenarioStep> steps = new ArrayList<>();
  private final int dataNodes = pick(4, 5, 6, 6);
  private final boolean forges = chance(75);
  private final int lostNode = chance(65) ? random.nextInt(dataNodes) : NO_NODE;

  private FingerprintGenerator(long seed) {
    super(seed);
  }

  public static Scenario generate(long seed) {
    return new FingerprintGenerator(seed).compose();
  }

  /** Those with no right replica, or too few right internal blocks, once the lost node is gone. */
  public static Set<Integer> filesBeyondSaving(Scenario scenario) {
    Set<Integer> beyond = new HashSet<>();
    for (FilePlan file : scenario.files()) {
      Set<Integer> right = new HashSet<>(IntStream.range(0, file.layout().width).boxed().toList());
      for (ScenarioStep step : scenario.steps()) {
        if (step instanceof ScenarioStep.Damage damage && damage.file() == file.number()) {
          right.remove(damage.replica());
        } else if (step instanceof ScenarioStep.LoseDataNode lost) {
          right.remove(replicaOn(lost.node(), file, scenario.cluster().dataNodes()));
        }
      }
      if (right.size() < file.layout().dataUnits()) {
        beyond.add(file.number());
      }
    }
    return beyond;
  }

  private static int replicaOn(int node, FilePlan file, int dataNodes) {
    return Math.floorMod(node - file.number(), dataNodes);
  }

  private Scenario compose() {
    boolean rollsBack = !forges && lostNode == NO_NODE && chance(50);
    while (files.size() < FILES) {
      addFile();
    }
    steps.add(new ScenarioStep.Settle());
    if (rollsBack) {
      steps.add(new ScenarioStep.Upgrade());
    }
    if (forges) {
      files.forEach(this::forge);
    }
    files.stream().filter(file -> !file.layout().isStriped() && chance(35)).forEach(this::rewrite);
    if (lostNode != NO_NODE) {
      steps.add(new ScenarioStep.LoseDataNode(lostNode));
      steps.add(new ScenarioStep.Settle());
    }
    if (rollsBack) {
      steps.add(new ScenarioStep.RollBack());
    } else {
      spread();
    }
    steps.add(new ScenarioStep.Prove());
    return new Scenario(
        new ClusterPlan(dataNodes, 1, !forges && chance(50) ? 1 : 0, 1500), files, steps);
  }

  private void addFile() {
    Layout striped =
        dataNodes > Layout.RS_3_2.width
            ? pick(Layout.RS_3_2, Layout.RS_3_2, Layout.XOR_2_1)
            : Layout.XOR_2_1;
    Layout layout = pick(Layout.TWO_REPLICAS, Layout.THREE_REPLICAS, striped, striped);
    int shortest = FilePlan.CELL_BYTES * layout.dataUnits();
    int length =
        shortest + random.nextInt(FilePlan.BLOCK_BYTES * layout.dataUnits() - 2 * shortest);
    files.add(new FilePlan(files.size(), length, layout, pick(Type.CRC32C, Type.CRC32), 512));
  }

  /** As many as the file can stand, and now and then one more. */
  private void forge(FilePlan file) {
    List<Integer> left = new ArrayList<>(IntStream.range(0, file.layout().width).boxed().toList());
    if (lostNode != NO_NODE) {
      left.remove((Integer) replicaOn(lostNode, file, dataNodes));
    }
    Collections.shuffle(left, random);
    int count = left.size() - file.layout().dataUnits() + (chance(10) ? 1 : 0);
    int offset = random.nextInt(FilePlan.CELL_BYTES);
    Kind kind = pick(Kind.FORGE, Kind.FORGE_ZEROS);
    int length = pick(1, 4096, 65_536);
    for (int replica : left.subList(0, count)) {
      steps.add(
          new ScenarioStep.Damage(file.number(), 0, replica, kind, Part.DATA, offset, length));
    }
  }

  private void rewrite(FilePlan file) {
    if (chance(60)) {
      steps.add(new ScenarioStep.Append(file.number(), 1 + random.nextInt(10_000)));
      steps.add(new ScenarioStep.Close(file.number()));
    } else {
      steps.add(new ScenarioStep.Truncate(file.number(), file.length() - 1 - random.nextInt(1000)));
    }
  }

  private void spread() {
    if (lostNode == NO_NODE || chance(30)) {
      files.stream()
          .filter(file -> !file.layout().isStriped())
          .forEach(
              file ->
                  steps.add(
                      new ScenarioStep.SetReplication(file.number(), file.layout().width + 1)));
      steps.add(new ScenarioStep.Settle());
    }
    if (lostNode == NO_NODE && chance(60)) {
      steps.add(new ScenarioStep.Balance(random.nextInt(dataNodes)));
    }
  }
}
