package org.hdfsdirect.cluster.simulator;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.hdfsdirect.cluster.simulator.daemons.PlayLog;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.oracle.PlayOutcome;
import org.hdfsdirect.cluster.simulator.scenario.Scenario;
import org.hdfsdirect.cluster.simulator.stage.JarSide;
import org.hdfsdirect.cluster.simulator.stage.SimulationStage;

/** Plays scenarios, several at once, since a play mostly waits. */
final class PlayRunner implements AutoCloseable {
  private final ExecutorService stages;
  private final Path reports;

  PlayRunner(int playsAtOnce, Path reports) {
    stages = Executors.newFixedThreadPool(playsAtOnce);
    this.reports = reports;
  }

  List<PlayRecord> play(Scenario scenario, JarSide side, int times, int patience) {
    List<CompletableFuture<PlayRecord>> plays =
        Stream.generate(
                () ->
                    CompletableFuture.supplyAsync(
                        () -> FunctionalIo.unchecked(() -> playOnce(scenario, side, patience)),
                        stages))
            .limit(times)
            .toList();
    return plays.stream().map(CompletableFuture::join).toList();
  }

  @Override
  public void close() {
    stages.shutdownNow();
  }

  private PlayRecord playOnce(Scenario scenario, JarSide side, int patience) throws IOException {
    PlayLog log = new PlayLog();
    side.tally().count("plays");
    try {
      PlayOutcome outcome =
          new ProcessScope(log, "client")
              .run(
                  () -> {
                    try (SimulationStage stage =
                        new SimulationStage(scenario.cluster(), side, log, patience)) {
                      return scenario.playOn(stage);
                    }
                  });
      return new PlayRecord(outcome, log.close());
    } catch (IOException | RuntimeException failure) {
      Path saved = Files.createTempFile(Files.createDirectories(reports), "broken-", ".log");
      Files.write(saved, log.close());
      throw new IOException(
          "a play on " + side.name() + " broke off; its log is " + saved, failure);
    }
  }
}
