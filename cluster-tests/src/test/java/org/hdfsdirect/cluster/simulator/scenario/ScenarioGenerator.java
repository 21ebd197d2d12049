package org.hdfsdirect.cluster.simulator.scenario;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;
import static org.hdfsdirect.cluster.simulator.stage.FilePlan.BLOCK_BYTES;

import java.util.ArrayList;
import java.util.List;
import org.apache.hadoop.util.DataChecksum.Type;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Kind;
import org.hdfsdirect.cluster.simulator.disk.ReplicaFault.Part;
import org.hdfsdirect.cluster.simulator.stage.ClusterPlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan;
import org.hdfsdirect.cluster.simulator.stage.FilePlan.Layout;

/**
 * Composes a scenario from a seed, in rounds. In a round some daemons go down, files are damaged,
 * and then the daemons' return, the files' use and the operator's doings are shuffled together.
 */
public final class ScenarioGenerator extends SeededDice {
  private final ClusterPlan cluster;
  private final List<FilePlan> files = new ArrayList<>();
  private final List<ScenarioStep> steps = new ArrayList<>();
  private boolean nodeRemoved;

  private ScenarioGenerator(long seed) {
    super(seed);
    int dataNodes = pick(1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 6);
    int stockDataNodes = chance(80) ? 0 : pick(1, dataNodes, dataNodes);
    cluster = new ClusterPlan(dataNodes, chance(25) ? 2 : 1, stockDataNodes, chance(15) ? 0 : 1500);
  }

  public static Scenario generate(long seed) {
    return new ScenarioGenerator(seed).compose();
  }

  private Scenario compose() {
    for (int count = 5 + random.nextInt(4); files.size() < count; ) {
      files.add(drawFile(files.size()));
    }
    for (int rounds = pick(1, 1, 1, 1, 1, 2, 2, 3); rounds > 0; rounds--) {
      addRound();
      if (!nodeRemoved && cluster.dataNodes() > 1 && chance(25)) {
        nodeRemoved = true;
        steps.add(new ScenarioStep.LoseDataNode(anyDataNode()));
      } else if (rounds > 1) {
        // Damage that comes faster than either side repairs would only compare their speeds.
        steps.add(new ScenarioStep.Settle());
      }
    }
    return new Scenario(cluster, List.copyOf(files), List.copyOf(steps));
  }

  private FilePlan drawFile(int number) {
    Layout layout;
    do {
      layout =
          pick(
              Layout.ONE_REPLICA,
              Layout.TWO_REPLICAS,
              Layout.TWO_REPLICAS,
              Layout.TWO_REPLICAS,
              Layout.THREE_REPLICAS,
              Layout.THREE_REPLICAS,
              Layout.THREE_REPLICAS,
              Layout.XOR_2_1,
              Layout.RS_3_2,
              Layout.RS_3_2);
    } while (layout.width > cluster.dataNodes());
    int span = BLOCK_BYTES * layout.dataUnits();
    int length = 1 + random.nextInt(pick(PAGE_BYTES, span, span, span, span, span, 2 * span));
    if (chance(15)) {
      length += PAGE_BYTES - length % PAGE_BYTES;
    }
    Type type = pick(Type.CRC32C, Type.CRC32C, Type.CRC32C, Type.CRC32C, Type.CRC32, Type.NULL);
    // Hadoop's striped writer cannot do without checksums.
    type = layout.isStriped() && type == Type.NULL ? Type.CRC32C : type;
    return new FilePlan(
        number,
        length,
        layout,
        type,
        layout.isStriped() ? 512 : pick(512, 512, 512, 512, 128, PAGE_BYTES));
  }

  private void addRound() {
    List<ScenarioStep> closes = new ArrayList<>();
    for (FilePlan file : files) {
      if (!file.layout().isStriped() && chance(12)) {
        steps.add(drawAppend(file));
        closes.add(new ScenarioStep.Close(file.number()));
      }
    }
    List<List<ScenarioStep>> strands = new ArrayList<>();
    addOutage(strands);
    List<List<ScenarioStep>> uses = new ArrayList<>();
    for (FilePlan file : files) {
      if (chance(85)) {
        uses.add(drawUses(file, addDamage(file), closes));
      }
    }
    if (chance(60)) {
      // Or most uses would fail for want of a daemon, and meet no damage.
      addShuffled(strands);
    }
    strands.addAll(uses);
    for (int events = pick(0, 0, 1, 1, 2, 3); events > 0; events--) {
      strands.add(drawEvent());
    }
    addShuffled(strands);
    if (!closes.isEmpty()) {
      steps.add(drawPause());
      closes.stream().filter(close -> chance(85)).forEach(steps::add);
    }
  }

  /** Empties the strands, and keeps the order within each. */
  private void addShuffled(List<List<ScenarioStep>> strands) {
    while (!strands.isEmpty()) {
      List<ScenarioStep> strand = strands.get(random.nextInt(strands.size()));
      steps.add(strand.remove(0));
      strands.removeIf(List::isEmpty);
    }
  }

  /** Stops no daemon, some or all, and leaves their starts to be shuffled in. */
  private void addOutage(List<List<ScenarioStep>> strands) {
    int percentDown = pick(0, 0, 0, 35, 35, 70, 100, 100);
    for (int node = 0; node < cluster.dataNodes(); node++) {
      if (chance(percentDown)) {
        steps.add(new ScenarioStep.StopDataNode(node, chance(50)));
        strands.add(afterPause(new ScenarioStep.StartDataNode(node)));
      }
    }
    for (int node = 0; node < cluster.nameNodes(); node++) {
      if (chance(percentDown / 2)) {
        steps.add(new ScenarioStep.StopNameNode(node, chance(50)));
        strands.add(new ArrayList<>(List.of(new ScenarioStep.StartNameNode(node))));
      }
    }
  }

  /** Returns the first piece. The others tend to fall near it, where they are hardest to mend. */
  private ScenarioStep.Damage addDamage(FilePlan file) {
    int blocks = (file.length() + file.blockSpan() - 1) / file.blockSpan();
    int blockLength = Math.min(BLOCK_BYTES, 1 + file.length() / file.layout().dataUnits());
    ScenarioStep.Damage first = null;
    for (int count = pick(1, 1, 1, 1, 2, 2, 2, 3, 4); count > 0; count--) {
      int block = first != null && chance(80) ? first.block() : random.nextInt(blocks);
      int replica = first != null && chance(35) ? first.replica() : anyReplica(file);
      int offset = chance(22) ? BLOCK_BYTES : random.nextInt(blockLength);
      ScenarioStep.Damage damage =
          drawDamage(file, block, replica, first != null && chance(40) ? first.offset() : offset);
      steps.add(damage);
      first = first == null ? damage : first;
    }
    return first;
  }

  private ScenarioStep.Damage drawDamage(FilePlan file, int block, int replica, int offset) {
    Kind kind = chance(35) ? pick(Kind.GARBLE, Kind.ZERO, Kind.CUT, Kind.CUT) : pick(Kind.values());
    Part part = pick(Part.DATA, Part.DATA, Part.DATA, Part.DATA, Part.META, Part.META, Part.HEADER);
    int pages = PAGE_BYTES * pick(1, 1, 1, 2, 4);
    int length =
        switch (kind) {
          case FLIP, CUT, DELETE -> 0;
          case ZERO, GARBLE -> part == Part.DATA ? pages : pick(Integer.BYTES, PAGE_BYTES);
          case LENGTHEN -> pick(1, Integer.BYTES, 700);
          case FORGE, FORGE_ZEROS -> pick(1, 1, pages, 16 * PAGE_BYTES);
          case IO_ERROR, SLOW_IO_ERROR -> pages;
        };

    return new ScenarioStep.Damage(
        file.number(), block, replica, kind, kind.isForgery() ? Part.DATA : part, offset, length);
  }

  private List<ScenarioStep> drawUses(
      FilePlan file, ScenarioStep.Damage damage, List<ScenarioStep> closes) {
    List<ScenarioStep> uses = new ArrayList<>();
    int number = file.number();
    int damagedAt = damage.block() * file.blockSpan() + damage.offset() * file.layout().dataUnits();
    for (int count = pick(1, 2, 2, 3); count > 0; count--) {
      int replica = chance(70) ? damage.replica() : anyReplica(file);
      int draw = random.nextInt(file.layout().isStriped() ? 70 : 110);
      if (draw < 40) {
        uses.add(new ScenarioStep.Read(number, replica, chance(65), 0, 0));
      } else if (draw < 58) {
        uses.add(
            new ScenarioStep.Read(
                number, replica, chance(85), damagedAt, pick(1, PAGE_BYTES, 70_000)));
      } else if (draw < 70) {
        uses.add(new ScenarioStep.Scan(number));
      } else if (draw < 98) {
        uses.add(drawAppend(file));
        (chance(70) ? closes : uses).add(new ScenarioStep.Close(number));
      } else {
        uses.add(
            new ScenarioStep.Truncate(
                number, 1 + (chance(50) ? damagedAt : random.nextInt(file.length()))));
      }
    }
    return uses;
  }

  private List<ScenarioStep> drawEvent() {
    int dataNode = anyDataNode();
    int nameNode = random.nextInt(cluster.nameNodes());
    List<ScenarioStep> event = new ArrayList<>();
    int draw = random.nextInt(100);
    if (cluster.nameNodes() > 1 && chance(40)) {
      event.add(new ScenarioStep.FailOver());
    } else if (draw < 25) {
      event.add(new ScenarioStep.StopDataNode(dataNode, chance(50)));
      event.addAll(afterPause(new ScenarioStep.StartDataNode(dataNode)));
    } else if (draw < 50) {
      event.add(new ScenarioStep.StopNameNode(nameNode, chance(50)));
      if (cluster.nameNodes() > 1) {
        event.add(new ScenarioStep.FailOver());
      }
      event.add(new ScenarioStep.StartNameNode(nameNode));
    } else if (draw < 62 && !nodeRemoved && cluster.dataNodes() > 1) {
      nodeRemoved = true;
      event.add(new ScenarioStep.Decommission(dataNode));
    } else if (draw < 76) {
      event.add(new ScenarioStep.Balance(dataNode));
    } else {
      event.add(
          pick(new ScenarioStep.ScanDirectories(), new ScenarioStep.ReportBlocks(), drawPause()));
    }
    return event;
  }

  private ScenarioStep drawAppend(FilePlan file) {
    return new ScenarioStep.Append(file.number(), 1 + random.nextInt(pick(100, 10_000, 100_000)));
  }

  private ScenarioStep drawPause() {
    return new ScenarioStep.Pause(pick(200, 1200, 1800, 3000));
  }

  private List<ScenarioStep> afterPause(ScenarioStep step) {
    return new ArrayList<>(chance(25) ? List.of(drawPause(), step) : List.of(step));
  }

  private int anyDataNode() {
    return random.nextInt(cluster.dataNodes());
  }

  private int anyReplica(FilePlan file) {
    return random.nextInt(file.layout().width);
  }
}
