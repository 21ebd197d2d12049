package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.server.Tuning;

/**
 * Operations a second in short rounds, with repair on and off. The rounds go on, off, off, on, so
 * that drift in the machine falls on both alike.
 */
record Throughput(List<Double> with, List<Double> without) {
  static final int CLIENTS = 16;

  private static final Duration ROUND = Duration.ofMillis(500);

  static Throughput measure(
      EmbeddedStore with, EmbeddedStore without, Dataset data, int rounds, SplittableRandom random)
      throws IOException {
    Throughput result = new Throughput(new ArrayList<>(), new ArrayList<>());
    try (ClientThreads threads = new ClientThreads(random);
        KvClient on = with.client();
        KvClient off = without.client()) {
      int warmUpTurns = rounds / 4 * 2;
      for (int turn = -warmUpTurns; turn < 2 * rounds; turn++) {
        boolean repair = Math.floorMod(turn + 1, 4) < 2;
        // The scrub is a cost of repair, so it runs in those rounds and no others.
        setScrubRate(with, repair ? Tuning.DEFAULT.scrubBytesPerSecond() : 0);
        double rate = round(threads, repair ? on : off, data);
        if (turn >= 0) {
          (repair ? result.with : result.without).add(rate);
        }
      }
      setScrubRate(with, 0);
      return result;
    }
  }

  static double mean(List<Double> values) {
    return values.stream().mapToDouble(value -> value).average().orElse(Double.NaN);
  }

  /** Two standard errors of the ratio of the means, from the differences of neighbouring rounds. */
  double ratioUncertainty() {
    List<Double> differences =
        IntStream.range(0, with.size()).mapToObj(i -> with.get(i) - without.get(i)).toList();
    double center = mean(differences);
    double variance = mean(differences.stream().map(each -> Math.pow(each - center, 2)).toList());
    return 2 * Math.sqrt(variance / differences.size()) / mean(without);
  }

  private static void setScrubRate(EmbeddedStore store, long bytesPerSecond) throws IOException {
    for (String id : EmbeddedStore.IDS) {
      store.replica(id).setScrubRate(bytesPerSecond);
    }
  }

  private static double round(ClientThreads threads, KvClient client, Dataset data)
      throws IOException {
    long startNanos = System.nanoTime();
    long operations = threads.repeat(CLIENTS, ROUND, random -> data.getOrPut(client, 0.5, random));
    return operations * 1e9 / (System.nanoTime() - startNanos);
  }
}
