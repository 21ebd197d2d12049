package org.hdfsdirect.kv.tools;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.hdfsdirect.faults.cluster.ScratchDirectory;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.rpc.Address;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The rounds go ours, etcd, etcd, ours, so that drift in the machine falls on both alike. */
@Command(
    name = "ycsb",
    showDefaultValues = true,
    description = "Run YCSB's core workloads beside three members of etcd, which you must install.")
final class KvYcsb implements Callable<Integer> {
  private static final Dataset DATA = new Dataset(20_000, 1000);
  private static final Duration ROUND = Duration.ofMillis(750);
  private static final int MANY_CLIENTS = 128;
  private static final int FEW_CLIENTS = 16;

  @Option(names = "--etcd", description = "The program.")
  String etcd = "etcd";

  @Option(names = "--rounds", description = "Rounds for each store, workload and count of clients.")
  int rounds = 6;

  @Option(
      names = "--warm-up",
      description = "Seconds of load beforehand. etcd compiles nothing, and gets a tenth.")
  int warmUpSeconds = 180;

  @Option(names = "--workloads", split = ",", description = "Which to run.")
  List<Ycsb.Workload> workloads = List.of(Ycsb.Workload.values());

  @Option(names = "--dir", description = "Where to make the stores.")
  Path parent = Path.of(System.getProperty("java.io.tmpdir"));

  private final PrintStream out;

  private record Side(Ycsb load, ServerProcesses servers) {}

  private record Round(long operations, long nanos, long processorNanos) {
    static Round sum(List<Round> rounds) {
      return rounds.stream()
          .reduce(
              new Round(0, 0, 0),
              (a, b) ->
                  new Round(
                      a.operations + b.operations,
                      a.nanos + b.nanos,
                      a.processorNanos + b.processorNanos));
    }

    double perSecond() {
      return operations * 1e9 / nanos;
    }

    double processorMicros() {
      return processorNanos / 1e3 / operations;
    }
  }

  KvYcsb(PrintStream out) {
    this.out = out;
  }

  @Override
  public Integer call() throws IOException {
    if (rounds < 1 || warmUpSeconds < 0) {
      throw new IllegalArgumentException("--rounds must be positive, and --warm-up not negative");
    }
    try (ScratchDirectory scratch = ScratchDirectory.under(parent, "direct-kv-");
        ServerProcesses ours = new ServerProcesses(scratch.resolve("ours"));
        ServerProcesses theirs = new ServerProcesses(scratch.resolve("etcd"));
        ClientThreads threads = new ClientThreads(new SplittableRandom(1))) {
      theirs.startEtcd(etcd);
      ours.startOurs();
      try (KvClient client =
              KvClient.builder(ours.addresses().stream().map(Address::toString).toList())
                  .timeout(Duration.ofMinutes(1))
                  .build();
          EtcdClient leader = leaderOf(theirs)) {
        compare(
            threads,
            List.of(
                new Side(new Ycsb(YcsbTarget.of(client), DATA), ours),
                new Side(new Ycsb(leader, DATA), theirs)));
      }
      return 0;
    }
  }

  private void compare(ClientThreads threads, List<Side> sides) throws IOException {
    for (Side side : sides) {
      threads.runOnce(MANY_CLIENTS, random -> side.load.load());
    }
    for (Side side : sides) {
      threads.repeat(
          FEW_CLIENTS,
          Duration.ofSeconds(warmUpSeconds).dividedBy(side.equals(sides.get(0)) ? 1 : 10),
          random -> side.load.operate(Ycsb.Workload.A, random));
    }
    out.println(
        "| Workload | Clients | Ours, ops/s | etcd, ops/s | Ratio | Lowest and highest round | Servers' processor microseconds an operation, ours | etcd |");
    out.println("|---|---|---|---|---|---|---|---|");
    for (Ycsb.Workload workload : workloads) {
      for (int clients : List.of(FEW_CLIENTS, MANY_CLIENTS)) {
        List<List<Round>> results = List.of(new ArrayList<>(), new ArrayList<>());
        for (int turn = 0; turn < 2 * rounds; turn++) {
          int side = (turn + 1) % 4 / 2;
          results.get(side).add(round(threads, sides.get(side), workload, clients));
        }
        print(workload.label + " | " + clients, results.get(0), results.get(1));
      }
    }
  }

  private void print(String what, List<Round> ourRounds, List<Round> theirRounds) {
    Round ours = Round.sum(ourRounds);
    Round theirs = Round.sum(theirRounds);
    DoubleSummaryStatistics ratios =
        IntStream.range(0, rounds)
            .mapToDouble(i -> ourRounds.get(i).perSecond() / theirRounds.get(i).perSecond())
            .summaryStatistics();
    out.printf(
        Locale.ROOT,
        "| %s | %,.0f | %,.0f | %.2f | %.2f to %.2f | %.0f | %.0f |%n",
        what,
        ours.perSecond(),
        theirs.perSecond(),
        ours.perSecond() / theirs.perSecond(),
        ratios.getMin(),
        ratios.getMax(),
        ours.processorMicros(),
        theirs.processorMicros());
  }

  private static Round round(ClientThreads threads, Side side, Ycsb.Workload workload, int clients)
      throws IOException {
    Duration before = side.servers.processorTime();
    long startNanos = System.nanoTime();
    long operations = threads.repeat(clients, ROUND, random -> side.load.operate(workload, random));
    return new Round(
        operations,
        System.nanoTime() - startNanos,
        side.servers.processorTime().minus(before).toNanos());
  }

  /** Our client finds its leader too. */
  private static EtcdClient leaderOf(ServerProcesses servers) throws IOException {
    List<Address> leaders = new ArrayList<>();
    EmbeddedStore.waitUntil(
        "etcd has a leader",
        () -> {
          for (Address address : servers.addresses()) {
            try (EtcdClient member = new EtcdClient(address)) {
              if (member.isLeader()) {
                leaders.add(address);
              }
            }
          }
          return !leaders.isEmpty();
        });
    return new EtcdClient(leaders.get(0));
  }
}
