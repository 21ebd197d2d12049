package org.hdfsdirect.cluster.simulator.scenario;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.TornTail;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;

/**
 * Writers die with their logs open, all DataNodes stop, and the ends of some replicas are torn. The
 * nodes return one by one between readers. Some run stock, stall, or never return.
 */
final class DeadPipelineGenerator extends SeededDice {
  private static final int DATA_NODES = 3;
  private static final int LOGS = 4;

  private final List<FilePlan> files = new ArrayList<>();
  private final List<ScenarioStep> steps = new ArrayList<>();
  private final List<ScenarioStep> tears = new ArrayList<>();

  DeadPipelineGenerator(long seed) {
    super(seed);
  }

  Scenario compose() {
    while (files.size() < LOGS) {
      addLog();
    }
    List<Integer> nodes = new ArrayList<>(IntStream.range(0, DATA_NODES).boxed().toList());
    nodes.forEach(node -> steps.add(new ScenarioStep.StopDataNode(node, true)));
    steps.addAll(tears);
    Collections.shuffle(nodes, random);
    for (int node : nodes) {
      steps.add(new ScenarioStep.StartDataNode(node));
      if (chance(40)) {
        files.forEach(file -> steps.add(drawReplay(file)));
        if (node == nodes.get(0) && chance(40)) {
          steps.add(new ScenarioStep.LoseDataNode(node));
        }
      }
    }
    if (chance(35)) {
      steps.add(new ScenarioStep.Stall(random.nextInt(DATA_NODES), random.nextInt(12), 3000));
    }
    steps.add(new ScenarioStep.RecoverLeases());
    ClusterPlan cluster = new ClusterPlan(DATA_NODES, 1, pick(0, 0, 1, 2, 2), 1500);
    return new Scenario(cluster, List.copyOf(files), List.copyOf(steps));
  }

  /** Two synced writes and a flushed one, all in the first block. */
  private void addLog() {
    Layout layout =
        pick(
            Layout.ONE_REPLICA,
            Layout.TWO_REPLICAS,
            Layout.THREE_REPLICAS,
            Layout.THREE_REPLICAS,
            Layout.THREE_REPLICAS);
    // With small sectors a block's checksums fill more than one page.
    FilePlan file =
        new FilePlan(
            files.size(),
            pick(0, 0, 1 + random.nextInt(3000)),
            layout,
            pick(Type.CRC32C, Type.CRC32),
            pick(512, 128));
    files.add(file);
    int first = 1 + random.nextInt(pick(100, 10_000));
    int second = pick(1 + random.nextInt(20_000), 135_000 + random.nextInt(10_000));
    steps.add(new ScenarioStep.Log(file.number(), first, true, false));
    steps.add(new ScenarioStep.Log(file.number(), second, true, false));
    steps.add(
        new ScenarioStep.Log(file.number(), 1 + random.nextInt(pick(30, 3000)), false, false));
    steps.add(new ScenarioStep.KillWriter(file.number()));
    addTears(file, file.length() + first, file.length() + first + second);
  }

  private void addTears(FilePlan file, int firstSync, int lastSync) {
    int chosen = random.nextInt(file.layout().width);
    if (chance(60)) {
      // One disk lost what it had synced.
      TornTail.Kind kind =
          pick(TornTail.Kind.OLD_FILES, TornTail.Kind.OLD_META, TornTail.Kind.OLD_META_PAGE);
      int offset = kind == TornTail.Kind.OLD_FILES && chance(30) ? 0 : firstSync;
      tears.add(new ScenarioStep.Tear(file.number(), chosen, kind, offset));
      return;
    }
    // The last packet reached one node alone, or all but one and reached their disks wrong.
    boolean wrong = chance(50);
    for (int replica = 0; replica < file.layout().width; replica++) {
      if (wrong || replica != chosen) {
        TornTail.Kind kind =
            wrong && replica != chosen ? TornTail.Kind.WRONG_END : TornTail.Kind.OLD_FILES;
        tears.add(new ScenarioStep.Tear(file.number(), replica, kind, lastSync));
      }
    }
  }

  private ScenarioStep drawReplay(FilePlan file) {
    return new ScenarioStep.Replay(file.number(), random.nextInt(file.layout().width));
  }
}
