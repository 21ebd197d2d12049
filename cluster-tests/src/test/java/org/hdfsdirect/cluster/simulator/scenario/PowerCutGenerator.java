package org.hdfsdirect.cluster.simulator.scenario;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;
import static org.hdfsdirect.cluster.simulator.stage.FilePlan.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Part;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;

/**
 * Composes a power cut from a seed. Writers add to logs of three replicas, the power goes, one
 * replica of each log is damaged in its synced part, and the daemons come back in any order. Now
 * and then the power goes again, just after the leases were recovered.
 */
public final class PowerCutGenerator extends SeededDice {
  private static final int REPLICAS = 3;
  private static final int LOGS = 4;

  private final List<ScenarioStep> steps = new ArrayList<>();

  private PowerCutGenerator(long seed) {
    super(seed);
  }

  public static Scenario generate(long seed) {
    return new PowerCutGenerator(seed).compose();
  }

  private Scenario compose() {
    List<FilePlan> files = new ArrayList<>();
    List<ScenarioStep> damage = new ArrayList<>();
    while (files.size() < LOGS) {
      FilePlan file =
          new FilePlan(
              files.size(),
              pick(0, 0, 0, drawLength(), drawLength(), BLOCK_BYTES - drawLength()),
              FilePlan.Layout.THREE_REPLICAS,
              pick(Type.CRC32C, Type.CRC32C, Type.CRC32),
              pick(512, 512, 512, 512, 128, PAGE_BYTES));
      files.add(file);
      damage.add(drawDamage(file, addWrites(file)));
    }
    addPowerCut(damage);
    for (FilePlan file : files) {
      if (chance(50)) {
        steps.add(drawRead(file));
      }
    }
    steps.add(new ScenarioStep.RecoverLeases());
    if (chance(25)) {
      addPowerCut(List.of());
      steps.add(new ScenarioStep.RecoverLeases());
    }
    files.forEach(file -> steps.add(drawRead(file)));
    return new Scenario(new ClusterPlan(REPLICAS, 1, 0, 1500), files, List.copyOf(steps));
  }

  /** Returns how many bytes of the file are then synced. */
  private int addWrites(FilePlan file) {
    List<Integer> lengths = new ArrayList<>();
    int syncs = file.length() > 0 && chance(30) ? 0 : pick(1, 1, 2, 3);
    int flushes = Math.max(pick(0, 1, 1, 1, 2), 1 - syncs);
    int end = file.length();
    int synced = end;
    while (lengths.size() < syncs + flushes) {
      int length = chance(10) ? file.sectorBytes() - end % file.sectorBytes() : drawLength();
      lengths.add(length);
      end += length;
      synced = lengths.size() <= syncs ? end : synced;
    }
    boolean syncBlocks = end < BLOCK_BYTES && chance(30);
    for (int write = 0; write < lengths.size(); write++) {
      steps.add(new ScenarioStep.Log(file.number(), lengths.get(write), write < syncs, syncBlocks));
    }
    if (flushes == 0 && chance(70)) {
      steps.add(new ScenarioStep.Close(file.number()));
    }
    return synced;
  }

  private void addPowerCut(List<ScenarioStep> damage) {
    steps.add(new ScenarioStep.PowerCut(random.nextInt(1_000_000)));
    steps.addAll(damage);
    List<ScenarioStep> starts = new ArrayList<>(List.of(new ScenarioStep.StartNameNode(0)));
    for (int node = 0; node < REPLICAS; node++) {
      starts.add(new ScenarioStep.StartDataNode(node));
    }
    Collections.shuffle(starts, random);
    steps.addAll(starts);
  }

  /** Often in the last synced sector, whose checksum the power cut may have taken too. */
  private ScenarioStep drawDamage(FilePlan file, int synced) {
    int at = synced - 1 - random.nextInt(Math.min(synced, pick(100, PAGE_BYTES, synced)));
    Kind kind =
        pick(
            Kind.FLIP,
            Kind.FLIP,
            Kind.CUT,
            Kind.CUT,
            Kind.ZERO,
            Kind.GARBLE,
            Kind.DELETE,
            Kind.IO_ERROR);
    Part part = pick(Part.DATA, Part.DATA, Part.DATA, Part.DATA, Part.META, Part.META, Part.HEADER);
    int length =
        switch (kind) {
          case FLIP, CUT, DELETE -> 0;
          default -> part == Part.DATA ? PAGE_BYTES : pick(Integer.BYTES, PAGE_BYTES);
        };
    return new ScenarioStep.Damage(
        file.number(),
        at / BLOCK_BYTES,
        random.nextInt(REPLICAS),
        kind,
        part,
        at % BLOCK_BYTES,
        length);
  }

  private ScenarioStep drawRead(FilePlan file) {
    return new ScenarioStep.Replay(file.number(), random.nextInt(REPLICAS));
  }

  private int drawLength() {
    return 1 + random.nextInt(pick(100, 1000, 20_000, 20_000));
  }
}
