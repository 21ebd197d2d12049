package org.hdfsdirect.kv.tools;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import org.hdfsdirect.faults.cluster.LoopbackPorts;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.rpc.ReplicaStatus;
import org.hdfsdirect.kv.rpc.Tls;
import org.hdfsdirect.kv.server.Replica;
import org.hdfsdirect.kv.server.ReplicaDirectory;
import org.hdfsdirect.kv.server.ReplicaSeeding;
import org.hdfsdirect.kv.server.ReplicaSettings;
import org.hdfsdirect.kv.server.Tuning;
import org.hdfsdirect.kv.store.StoreFiles;
import org.jspecify.annotations.Nullable;

/** Three replicas in this process, on loopback, that can be killed and started again. */
final class EmbeddedStore implements AutoCloseable {
  static final List<String> IDS = List.of("a", "b", "c");

  private static final Duration PATIENCE = Duration.ofSeconds(60);

  interface Condition {
    boolean holds() throws IOException;
  }

  private final Path root;
  private final Tuning tuning;
  private final @Nullable Tls tls;
  private final List<Member> members = new CopyOnWriteArrayList<>();
  private final Map<String, Replica> running = new ConcurrentSkipListMap<>();
  private final List<ReplicaMetrics> everStarted = new CopyOnWriteArrayList<>();

  /** Starts nothing: the directories are left as they are. */
  EmbeddedStore(Path root, Tuning tuning, @Nullable Tls tls, List<Member> members) {
    this.root = root;
    this.tuning = tuning;
    this.tls = tls;
    this.members.addAll(members);
  }

  EmbeddedStore(Path root, Tuning tuning, @Nullable Tls tls) throws IOException {
    this(root, tuning, tls, List.of());
    for (String id : IDS) {
      addMember(id);
      ReplicaSeeding.initialize(directory(id), id);
    }
    try {
      startAll();
      awaitHealthy();
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  static Address freeAddress() throws IOException {
    return new Address(ReplicaSettings.LOOPBACK, LoopbackPorts.claim(1));
  }

  /** Polls. A condition that throws, as it does while a replica restarts, does not hold yet. */
  static void waitUntil(String what, Condition condition) throws IOException {
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    IOException failure = null;
    while (deadlineNanos - System.nanoTime() > 0) {
      try {
        if (condition.holds()) {
          return;
        }
      } catch (IOException e) {
        failure = e;
      }
      LockSupport.parkNanos(failure == null ? 500_000 : 20_000_000);
    }
    throw new IOException("gave up waiting until " + what, failure);
  }

  Member addMember(String id) throws IOException {
    Member member = new Member(id, freeAddress());
    members.add(member);
    return member;
  }

  List<Member> members() {
    return List.copyOf(members);
  }

  List<String> addresses() {
    return members.stream().map(member -> member.address().toString()).toList();
  }

  Address address(String id) {
    return members.stream().filter(each -> each.id().equals(id)).findAny().orElseThrow().address();
  }

  Path directory(String id) {
    return root.resolve(id);
  }

  StoreFiles storeFiles(String id) {
    return new StoreFiles(ReplicaDirectory.storeIn(directory(id)));
  }

  KvClient client() {
    KvClient.Builder builder = KvClient.builder(addresses()).timeout(PATIENCE);
    return (tls == null ? builder : builder.tls(tls.certificate(), tls.key(), tls.authority()))
        .build();
  }

  Replica replica(String id) {
    return requireNonNull(running.get(id), id + " is not running");
  }

  void start(String id) throws IOException {
    start(id, members());
  }

  void start(String id, List<Member> peers) throws IOException {
    Replica replica =
        Replica.start(
            new ReplicaSettings(id, directory(id), peers, ReplicaSettings.LOOPBACK, tls, tuning));
    running.put(id, replica);
    everStarted.add(replica.metrics());
  }

  void startAll() throws IOException {
    for (String id : IDS) {
      start(id);
    }
  }

  void makeLeader(String id) throws IOException {
    waitUntil(
        id + " leads",
        () -> {
          if (!leader().equals(id)) {
            replica(leader()).transferLeadership(id);
          }
          return leader().equals(id);
        });
  }

  void kill(String id) throws IOException {
    requireNonNull(running.remove(id)).kill();
  }

  void stop(String id) throws IOException {
    requireNonNull(running.remove(id)).close();
  }

  /** Over all replicas that ever ran. */
  long total(ReplicaMetric metric) {
    return everStarted.stream().mapToLong(metrics -> metrics.get(metric)).sum();
  }

  List<ReplicaStatus> statuses() {
    return running.values().stream().map(Replica::status).toList();
  }

  String leader() throws IOException {
    List<String> found = new ArrayList<>();
    waitUntil("there is a leader", () -> leaderIn(statuses()).map(found::add).orElse(false));
    return found.get(0);
  }

  String follower() throws IOException {
    String leader = leader();
    return running.keySet().stream().filter(id -> !id.equals(leader)).findFirst().orElseThrow();
  }

  /** Until there is a leader, and all running replicas are at one index with nothing fenced. */
  void awaitHealthy() throws IOException {
    try {
      waitUntil(
          "all is well",
          () -> isLevel() && statuses().stream().allMatch(s -> s.damagedRanges() == 0));
    } catch (IOException e) {
      throw new IOException(e.getMessage() + ": " + statuses(), e);
    }
  }

  /** Puts all that has been written into tables, on every replica. */
  void flush() throws IOException {
    waitUntil("the replicas are level", this::isLevel);
    for (Replica replica : running.values()) {
      replica.snapshot();
    }
  }

  /** The leader goes last, or the others would begin a term that only some of them record. */
  @Override
  public void close() throws IOException {
    String leader = leaderIn(statuses()).orElse(null);
    for (String id : running.keySet()) {
      if (!id.equals(leader)) {
        kill(id);
      }
    }
    if (leader != null) {
      kill(leader);
    }
  }

  private boolean isLevel() {
    List<ReplicaStatus> all = statuses();
    return leaderIn(all).isPresent()
        && all.stream().allMatch(status -> status.isServing() && status.appliedIndex() >= 0)
        && all.stream().map(ReplicaStatus::appliedIndex).distinct().count() == 1;
  }

  private static Optional<String> leaderIn(List<ReplicaStatus> statuses) {
    return statuses.stream()
        .max(Comparator.comparingLong(ReplicaStatus::term).thenComparing(ReplicaStatus::isLeader))
        .filter(ReplicaStatus::isLeader)
        .map(ReplicaStatus::id);
  }
}
