package org.hdfsdirect.cluster.simulator.stage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntPredicate;
import org.hdfsdirect.cluster.simulator.daemons.CommandResult;
import org.hdfsdirect.cluster.simulator.daemons.JarDaemons;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.faults.cluster.Poll;

/** Runs the cluster's scrubs, and reads the status afterwards. */
public final class ScrubOperator {
  private static final Duration REPORT_LIMIT = Duration.ofSeconds(30);
  private static final int DAMAGE_REMAINS = 2;
  private static final int COULD_NOT_RUN = 3;

  private final SimulationStage stage;
  private final JarDaemons daemons;
  private boolean awaited;

  ScrubOperator(SimulationStage stage, JarDaemons daemons) {
    this.stage = stage;
    this.daemons = daemons;
  }

  /** Slowly enough for the next steps to race it. */
  public void start() throws IOException {
    run(code -> code == 0, "scrub", "--stop");
    run(code -> code == 0, "scrub", "--start", "--rate", "1m");
  }

  /** Any alarm breaks the play off, unless a copy has been forged. */
  public void await() throws IOException {
    boolean forged = stage.hasSeenForgery();
    run(code -> code == 0 || (forged && code == DAMAGE_REMAINS), "scrub", "--watch");
    awaited = true;
    stage.tally().count("scrubs");
  }

  /** Scrubs everything at once, whatever it may find. */
  public void scrubNow() throws IOException {
    if (stage.cluster.active() != SimulatedCluster.NONE) {
      run(code -> code != COULD_NOT_RUN, "scrub");
      stage.tally().count("scrubs");
    }
  }

  /** Any correction or disagreement breaks the play off, unless a copy has been forged. */
  public void prove() throws IOException {
    if (stage.runsStock()) {
      return;
    }
    boolean forged = stage.hasSeenForgery();
    JsonNode found =
        new ObjectMapper().readTree(run(code -> code != COULD_NOT_RUN, "scrub", "--json"));
    int corrected = found.required("replicasCorrected").asInt();
    if (!forged && corrected + found.required("replicasDisagreeing").asInt() > 0) {
      throw new IOException("a false alarm: " + found);
    }
    awaited = true;
    stage.tally().count("replicas that a scrub corrected", corrected);
    stage.tally().count(forged ? "scrubs" : "scrubs without a forgery");
  }

  public void dryRun() throws IOException {
    stage.harmCheck.forbidWrites(true);
    String summary = run(code -> code != COULD_NOT_RUN, "scrub", "--dry-run", "--json");
    stage
        .tally()
        .count(
            "replicas that a dry run would mend",
            new ObjectMapper().readTree(summary).required("replicasMendable").asLong());
    stage.settle();
    stage.harmCheck.forbidWrites(false);
  }

  /**
   * The files whose copies disagree according to the status, after awaited scrubs.
   *
   * @param expected it waits a while for these, as the status rests on reports
   */
  Set<Integer> disputedFiles(Set<Integer> expected) throws IOException {
    Set<Integer> disputed = new TreeSet<>();
    if (awaited) {
      Poll.within(
          REPORT_LIMIT.dividedBy(3),
          () -> {
            disputed.clear();
            String status = run(code -> code != COULD_NOT_RUN, "status", "--json");
            for (JsonNode file : new ObjectMapper().readTree(status).required("disagreements")) {
              disputed.add(Integer.parseInt(file.get("path").asText().replaceAll("\\D", "")));
            }
            return disputed.equals(expected);
          });
    }
    return disputed;
  }

  /** Just after a start, the NameNode may ask for patience. */
  private String run(IntPredicate isExpected, String... words) throws IOException {
    AtomicReference<CommandResult> last = new AtomicReference<>();
    Poll.until(
        "the DataNodes' first reports",
        REPORT_LIMIT,
        () -> {
          last.set(
              daemons.direct(stage.site.clientSettings(stage.cluster.active()), List.of(words)));
          return !last.get().toString().contains("try again in a few seconds");
        });
    ProcessScope.log(List.of(words) + " " + last);
    if (!isExpected.test(last.get().exitCode())) {
      throw new IOException(List.of(words) + " complained:\n" + last);
    }
    return last.get().out();
  }
}
