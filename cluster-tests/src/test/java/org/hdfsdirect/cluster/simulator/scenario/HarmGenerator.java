package org.hdfsdirect.cluster.simulator.scenario;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Part;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;

/**
 * Composes the situations in which copies are not independent witnesses: a forgery that stock has
 * spread, ids that were given out twice, and the torn ends of a dead pipeline. Stock keeps a right
 * copy in each, so whatever destroys one is ours.
 */
public final class HarmGenerator extends SeededDice {
  private static final int FILES = 4;

  private final List<FilePlan> files = new ArrayList<>();
  private final List<ScenarioStep> steps = new ArrayList<>();

  private HarmGenerator(long seed) {
    super(seed);
  }

  public static Scenario generate(long seed) {
    HarmGenerator generator = new HarmGenerator(seed);
    int draw = generator.random.nextInt(100);
    if (draw < 45) {
      return new DeadPipelineGenerator(generator.random.nextLong()).compose();
    }
    ClusterPlan cluster = draw < 85 ? generator.spreadForgeries() : generator.reuseIds();
    return new Scenario(cluster, List.copyOf(generator.files), List.copyOf(generator.steps));
  }

  private ClusterPlan spreadForgeries() {
    int dataNodes = pick(4, 4, 5, 6, 6);
    boolean upgrades = chance(30);
    if (upgrades) {
      steps.add(new ScenarioStep.Upgrade());
    }
    while (files.size() < FILES) {
      Layout layout =
          dataNodes > Layout.RS_3_2.width && chance(70)
              ? Layout.RS_3_2
              : pick(Layout.TWO_REPLICAS, Layout.THREE_REPLICAS, Layout.THREE_REPLICAS);
      FilePlan file =
          addFile(1 + random.nextInt(FilePlan.BLOCK_BYTES * layout.dataUnits()), layout);
      int offset = random.nextInt(1 + file.length() / layout.dataUnits());
      Kind kind = pick(Kind.FORGE, Kind.FORGE, Kind.FORGE_ZEROS);
      addDamage(file, kind, offset, pick(1, PAGE_BYTES, 16 * PAGE_BYTES));
    }
    for (int events = pick(1, 1, 2); events > 0; events--) {
      addSpread(dataNodes);
    }
    for (FilePlan file : files) {
      if (chance(25)) {
        Kind kind = pick(Kind.FLIP, Kind.GARBLE, Kind.IO_ERROR, Kind.CUT);
        addDamage(
            file,
            kind,
            random.nextInt(file.length()),
            kind == Kind.FLIP || kind == Kind.CUT ? 0 : PAGE_BYTES);
      }
      if (!file.layout().isStriped() && chance(15)) {
        steps.add(new ScenarioStep.Read(file.number(), anyReplica(file), true, 0, 0));
        steps.add(new ScenarioStep.SetReplication(file.number(), pick(1, 2)));
      }
    }
    steps.add(new ScenarioStep.Scrub());
    if (upgrades && chance(70)) {
      steps.add(new ScenarioStep.RollBack());
    }
    return new ClusterPlan(dataNodes, 1, 0, 1500);
  }

  /** Has stock make new copies, from sources of its own choice. */
  private void addSpread(int dataNodes) {
    int draw = random.nextInt(100);
    boolean lostOne = steps.stream().anyMatch(ScenarioStep.LoseDataNode.class::isInstance);
    if (draw < 55 && !lostOne) {
      steps.add(new ScenarioStep.LoseDataNode(random.nextInt(dataNodes)));
    } else if (draw < 70) {
      steps.add(new ScenarioStep.Balance(random.nextInt(dataNodes)));
    } else {
      files.stream()
          .filter(file -> !file.layout().isStriped())
          .forEach(file -> steps.add(new ScenarioStep.SetReplication(file.number(), pick(3, 4))));
    }
    steps.add(new ScenarioStep.Settle());
  }

  /** Some nodes sleep through the restore, and return with other bytes under the new ids. */
  private ClusterPlan reuseIds() {
    int dataNodes = pick(3, 4, 4);
    List<ScenarioStep> rewrites = new ArrayList<>();
    steps.add(new ScenarioStep.BackUpNameNode());
    while (files.size() < FILES) {
      int file = addFile(0, Layout.THREE_REPLICAS).number();
      // Only a replica that ends with a full sector can be lengthened under its own checksums.
      int length = PAGE_BYTES * (1 + random.nextInt(16)) + pick(0, 0, 0, 333);
      steps.addAll(List.of(new ScenarioStep.Append(file, length), new ScenarioStep.Close(file)));
      rewrites.add(
          new ScenarioStep.Append(file, pick(length, length, 2 * length, 2 * length, length / 2)));
      rewrites.add(new ScenarioStep.Close(file));
    }
    int asleep = pick(1, 2, 2, 2);
    IntStream.range(0, asleep)
        .forEach(node -> steps.add(new ScenarioStep.StopDataNode(node, false)));
    steps.add(new ScenarioStep.RestoreNameNode());
    steps.addAll(rewrites);
    IntStream.range(0, asleep).forEach(node -> steps.add(new ScenarioStep.StartDataNode(node)));
    steps.add(new ScenarioStep.Settle());
    if (chance(60)) {
      steps.add(new ScenarioStep.Scrub());
    }
    return new ClusterPlan(dataNodes, 1, 0, 1500);
  }

  private FilePlan addFile(int length, Layout layout) {
    FilePlan file = new FilePlan(files.size(), length, layout, pick(Type.CRC32C, Type.CRC32), 512);
    files.add(file);
    return file;
  }

  private void addDamage(FilePlan file, Kind kind, int offset, int length) {
    steps.add(
        new ScenarioStep.Damage(
            file.number(), 0, anyReplica(file), kind, Part.DATA, offset, length));
  }

  private int anyReplica(FilePlan file) {
    return random.nextInt(file.layout().width);
  }
}
