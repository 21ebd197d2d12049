package org.hdfsdirect.cluster.simulator.scenario;

import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Part;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;

/**
 * Composes scrubs that race appends and truncates. A block has at most one forged copy, which is
 * all that a scrub has any reason to complain of.
 */
public final class ScrubGenerator extends SeededDice {
  private final ClusterPlan cluster;

  private ScrubGenerator(long seed) {
    super(seed);
    cluster = new ClusterPlan(pick(3, 4, 5), 1, 0, 1500);
  }

  public static Scenario generate(long seed) {
    return new ScrubGenerator(seed).compose();
  }

  private Scenario compose() {
    List<FilePlan> files = new ArrayList<>();
    List<ScenarioStep> steps = new ArrayList<>();
    for (int number = 0; number < 5; number++) {
      Layout wide =
          cluster.dataNodes() < Layout.RS_3_2.width ? Layout.THREE_REPLICAS : Layout.RS_3_2;
      Layout layout =
          number == 0
              ? Layout.THREE_REPLICAS
              : pick(Layout.TWO_REPLICAS, Layout.THREE_REPLICAS, wide, wide);
      int length = 1 + random.nextInt(FilePlan.BLOCK_BYTES * layout.dataUnits());
      files.add(new FilePlan(number, length, layout, pick(Type.CRC32C, Type.CRC32), 512));
      if (layout != Layout.TWO_REPLICAS && (number == 0 || chance(60))) {
        int offset = random.nextInt(1 + length / layout.dataUnits());
        steps.add(
            new ScenarioStep.Damage(
                number,
                0,
                random.nextInt(layout.width),
                Kind.FORGE,
                Part.DATA,
                offset,
                pick(1, 4096, 65_536)));
      }
    }
    for (int round = 0; round < 2; round++) {
      steps.add(new ScenarioStep.StartScrub());
      files.stream()
          .filter(file -> !file.layout().isStriped())
          .forEach(file -> addWrites(file, steps));
      steps.add(new ScenarioStep.AwaitScrub());
    }
    steps.addAll(List.of(new ScenarioStep.StartScrub(), new ScenarioStep.AwaitScrub()));
    return new Scenario(cluster, files, steps);
  }

  private void addWrites(FilePlan file, List<ScenarioStep> steps) {
    steps.add(new ScenarioStep.Append(file.number(), 1 + random.nextInt(10_000)));
    steps.add(new ScenarioStep.Pause(pick(0, 100, 300)));
    steps.add(new ScenarioStep.Close(file.number()));
    if (chance(40)) {
      steps.add(
          new ScenarioStep.Truncate(
              file.number(), 1 + file.length() - random.nextInt(1 + file.length() / 4)));
    }
  }
}
