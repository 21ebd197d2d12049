package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.kv.tools.TestStores.DATA;
import static org.hdfsdirect.kv.tools.TestStores.bytes;
import static org.hdfsdirect.kv.tools.TestStores.kv;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvTransaction;
import org.hdfsdirect.kv.TransactionAbortedException;
import org.hdfsdirect.kv.WriteToken;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Mutation;
import org.hdfsdirect.kv.data.Observation;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Router;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Transactions, and writes that share an entry. All share one store. */
class KvTransactionTest {
  @TempDir static Path directory;
  private static EmbeddedStore store;
  private static KvClient client;

  @BeforeAll
  static void start() throws IOException {
    store = new EmbeddedStore(directory, TestStores.TUNING, null);
    client = store.client();
    DATA.load(client, 0);
    store.flush();
  }

  @AfterAll
  static void stop() throws IOException {
    client.close();
    store.close();
  }

  @Test
  void aCommitDependsOnAllThatWasReadAndOnNothingElse() throws IOException {
    client.write(new Batch().put(bytes("r1"), bytes("1")).put(bytes("r3"), bytes("3")));
    for (String key : List.of("r1", "r2", "absent", "r4")) {
      try (KvTransaction transaction = client.transaction()) {
        transaction.scan(bytes("r"), bytes("r4"), 10);
        transaction.get(bytes("absent"));
        client.put(bytes(key), bytes("changed"));
        Batch batch = new Batch().put(bytes("outcome"), bytes(key));
        if (key.equals("r4")) {
          transaction.commit(batch);
        } else {
          assertThatThrownBy(() -> transaction.commit(batch))
              .isInstanceOf(TransactionAbortedException.class)
              .hasMessageEndingWith("retry it");
        }
      }
      assertThat(client.get(bytes("outcome")).isPresent()).isEqualTo(key.equals("r4"));
    }
  }

  @Test
  void compareAndSetOnTheCommandLine() throws IOException {
    assertThat(compareAndSet("1", "--expect=")).isOne();
    assertThat(compareAndSet("1", "--expect-absent")).isZero();
    assertThat(compareAndSet("2", "--expect-absent")).isOne();
    assertThat(compareAndSet("2", "--expect=1")).isZero();
    assertThat(compareAndSet("--delete", "--expect=1")).isOne();
    assertThat(compareAndSet("3", "--delete")).isEqualTo(2);
    assertThat(compareAndSet("--delete", "--expect=2")).isZero();
    assertThat(client.get(bytes("lock"))).isEmpty();
  }

  @Test
  void aRetryGetsTheFirstOutcomeWhateverHasChangedSince() throws IOException {
    Bytes key = Bytes.of("retried");
    List<Observation> absent =
        List.of(Observation.of(new RangePage(KeyRange.only(key), List.of())));
    List<ConditionalWrite> requests =
        Stream.generate(
                () ->
                    new ConditionalWrite(
                        new LogCommand.Write(
                            UUID.randomUUID(), 0, List.of(new Mutation.Put(key, key))),
                        absent))
            .limit(2)
            .toList();
    try (Connections connections = new Connections(null)) {
      Router router = new Router(connections, List.of(store.address("a")));
      Duration timeout = Duration.ofMinutes(1);
      for (int attempt = 0; attempt < 2; attempt++) {
        assertThat(router.call(KvProtocol.SUBMIT_IF, requests.get(0), timeout)).isPositive();
      }
      for (int attempt = 0; attempt < 2; attempt++) {
        assertThat(router.call(KvProtocol.SUBMIT_IF, requests.get(1), timeout))
            .isEqualTo(KvProtocol.REFUSED);
        client.delete(key.array());
      }
    }
  }

  @Test
  void damageOnTheLeaderDelaysADecisionAndDoesNotChangeIt() throws IOException {
    String leader = store.leader();
    byte[] key = Dataset.key(100);
    long patches = store.total(ReplicaMetric.PATCHES_APPLIED);
    damage(leader, key);
    assertThat(client.compareAndSet(key, null, bytes("wrong"))).isFalse();
    store.replica(leader).scrub();
    store.awaitHealthy();
    assertThat(store.total(ReplicaMetric.PATCHES_APPLIED)).isGreaterThan(patches);
    assertThat(client.compareAndSet(key, DATA.value(100), bytes("right"))).isTrue();
    TestStores.assertReplicasEqual(store);
  }

  @Test
  void aRepairThatInvalidatesTheSnapshotAbortsTheTransaction() throws IOException {
    byte[] key = Dataset.key(1500);
    try (KvTransaction transaction = client.transaction()) {
      for (String id : EmbeddedStore.IDS) {
        store.awaitHealthy();
        damage(id, key);
        assertThat(store.replica(id).scrub()).isPositive();
      }
      store.awaitHealthy();
      assertThatThrownBy(() -> transaction.get(key))
          .isInstanceOf(TransactionAbortedException.class)
          .hasMessageContainingAll("a repair of the keys", "retry it");
      assertThatThrownBy(() -> transaction.commit(new Batch().delete(key)))
          .isInstanceOf(TransactionAbortedException.class);
    }
    assertThat(client.get(key)).contains(DATA.value(1500));
  }

  @Test
  void concurrentWritesShareAnEntry() throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Callable<WriteToken>> writes =
          IntStream.range(0, 32)
              .<Callable<WriteToken>>mapToObj(
                  i -> () -> client.commit(new Batch().put(bytes("m" + i), DATA.value(i))))
              .toList();
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () -> {
                Set<WriteToken> entries = new HashSet<>();
                for (Future<WriteToken> write : threads.invokeAll(writes)) {
                  entries.add(write.get());
                }
                assertThat(entries).hasSizeLessThan(writes.size());
              });
    } finally {
      threads.shutdownNow();
    }
    assertThat(client.scan(bytes("m"), bytes("n"), 100)).hasSize(32);
    TestStores.assertReplicasEqual(store);
  }

  private static int compareAndSet(String change, String condition) {
    return kv("", "compare-and-set", "--servers=" + store.address("a"), "lock", change, condition)
        .exitCode();
  }

  /** Other tests leave small tables that span the key, and do not hold it. */
  private static void damage(String id, byte[] key) throws IOException {
    for (DataBlock block : DataBlock.allOf(store, id)) {
      if (block.range().contains(Bytes.wrap(key))) {
        block.flipTwoBits();
      }
    }
  }
}
