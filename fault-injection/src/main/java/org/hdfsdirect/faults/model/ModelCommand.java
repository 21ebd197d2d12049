package org.hdfsdirect.faults.model;

import static org.hdfsdirect.faults.report.Figures.bytes;
import static org.hdfsdirect.faults.report.Figures.chance;
import static org.hdfsdirect.faults.report.Figures.count;
import static org.hdfsdirect.faults.report.Figures.number;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleBiFunction;
import org.hdfsdirect.common.model.ErrorModel;
import org.hdfsdirect.common.model.Scheme;
import org.hdfsdirect.faults.report.ByteSize;
import org.hdfsdirect.faults.report.TextTable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code direct model}. */
@Command(name = "model", description = "The chance of losing a block to independent bit errors.")
@SuppressWarnings("NullAway.Init") // picocli fills the fields.
public final class ModelCommand implements Runnable {
  private static final int MAX_REPLICAS = 16;
  private static final long MAX_SECTORS = 100_000_000;

  @Spec CommandSpec spec;

  @Option(
      names = "--uber",
      paramLabel = "RATE",
      split = ",",
      defaultValue = "1e-15,1e-12,1e-10,1e-9,1e-8,1e-7,1e-6,1e-5,1e-4,1e-3",
      description = "The chance that a bit has flipped. Default: from 1e-15 to 1e-3.")
  double[] ubers;

  @Option(
      names = "--block-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "Default: 128m.")
  long blockBytes = ErrorModel.DEFAULT_BLOCK_BYTES;

  @Option(
      names = "--chunk-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "Default: 64k.")
  long chunkBytes = ErrorModel.DEFAULT_CHUNK_BYTES;

  @Option(names = "--replicas", paramLabel = "N", description = "Default: 3.")
  int replicas = 3;

  @Option(
      names = "--file-system-metadata",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "The local file system's metadata that a replica depends on. Default: 32k.")
  long metadataBytes = ErrorModel.DEFAULT_METADATA_BYTES;

  @Option(
      names = "--acceptable-loss",
      paramLabel = "CHANCE",
      description = "Also show the highest UBER that stays within it. Default: 1e-18.")
  double acceptableLoss = 1e-18;

  @Option(
      names = "--simulate",
      paramLabel = "SECTORS",
      description = "Check the model by running the real ladder on this many sectors per UBER.")
  long sectors;

  @Option(names = "--seed", paramLabel = "N", description = "For the simulation. Default: 1.")
  long seed = 1;

  @Override
  public void run() {
    if (replicas > MAX_REPLICAS || chunkBytes > 1 << 30 || sectors < 0 || sectors > MAX_SECTORS) {
      throw new IllegalArgumentException(
          "the limits are %d replicas, chunks of 1g, and 0 to %s simulated sectors"
              .formatted(MAX_REPLICAS, count(MAX_SECTORS)));
    }
    ErrorModel model = new ErrorModel(blockBytes, (int) chunkBytes, replicas);
    TextTable losses = bySchemes("UBER");
    for (double uber : ubers) {
      losses.row(row(uber, (scheme, metadata) -> model.lossChance(scheme, uber, metadata)));
    }
    TextTable limits =
        bySchemes("loss")
            .row(
                row(
                    acceptableLoss,
                    (way, metadata) -> model.tolerableUber(way, acceptableLoss, metadata)));
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        "Chance of losing a block of %s (replication %d, chunks of %s)%n%n%s%n",
        bytes(blockBytes), replicas, bytes(chunkBytes), losses.toText());
    out.printf("Highest UBER for a given chance of loss%n%n%s", limits.toText());
    if (sectors > 0) {
      out.printf("%nSectors lost of %s, by the real ladder%n%n", count(sectors));
      out.printf("%s", simulate().toText());
    }
  }

  private TextTable simulate() {
    TextTable table = new TextTable("UBER", "modelled", "simulated", "mended wrongly");
    for (double uber : ubers) {
      Simulation result = Simulation.run(uber, replicas, sectors, seed);
      double expected = result.expectedLost();
      table.row(
          chance(uber),
          expected < 1 ? chance(expected) : number(expected),
          count(result.lost()),
          count(result.wrong()));
    }
    return table;
  }

  private static TextTable bySchemes(String first) {
    return new TextTable(
        first, "stock", "paper's chunks", "paper's vote", "our ladder", "with the file system");
  }

  /** Each scheme by itself, and then ours on a file system. */
  private List<String> row(double first, ToDoubleBiFunction<Scheme, Long> cell) {
    List<String> cells = new ArrayList<>(List.of(chance(first)));
    for (Scheme scheme : Scheme.values()) {
      cells.add(chance(cell.applyAsDouble(scheme, 0L)));
    }
    cells.add(chance(cell.applyAsDouble(Scheme.LADDER, metadataBytes)));
    return cells;
  }
}
