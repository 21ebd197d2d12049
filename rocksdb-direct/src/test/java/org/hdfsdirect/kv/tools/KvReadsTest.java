package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvException;
import org.hdfsdirect.kv.KvSnapshot;
import org.hdfsdirect.kv.ReadConsistency;
import org.hdfsdirect.kv.SnapshotLostException;
import org.hdfsdirect.kv.WriteToken;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The three kinds of read, and snapshots. All share one store. */
class KvReadsTest {
  private static final Dataset PAGES = new Dataset(3000, 1000);
  private static final byte[] KEY = bytes("k");

  @TempDir static Path directory;
  private static EmbeddedStore store;
  private static KvClient client;

  @BeforeAll
  static void start() throws IOException {
    store = new EmbeddedStore(directory, TestStores.TUNING, null);
    client = store.client();
    PAGES.load(client, 0);
    store.flush();
  }

  @BeforeEach
  void settle() throws IOException {
    store.awaitHealthy();
  }

  @AfterAll
  static void stop() throws IOException {
    client.close();
    store.close();
  }

  @Test
  void aReplicaThatIsCutOffAnswersOnlyTheReadsThatItHasEnoughFor() throws IOException {
    String id = store.follower();
    String servers = "--servers=" + store.address(id);
    String early = TestStores.kv("", "put", servers, "--token", "k", "early").out().strip();
    assertThat(TestStores.kv("", "get", servers, "--after", early, "k").out()).isEqualTo("early\n");
    store.awaitHealthy();

    store.replica(id).partition().cutOffFrom(EmbeddedStore.IDS);
    try {
      WriteToken late = client.commit(new Batch().put(KEY, bytes("late")));
      assertThat(TestStores.kv("", "get", servers, "--eventual", "k").out()).isEqualTo("early\n");
      assertThat(TestStores.kv("", "get", servers, "--after", early, "k").out())
          .isEqualTo("early\n");
      assertThat(TestStores.kv("", "get", servers, "--after", late.toString(), "k").out())
          .isEqualTo("late\n");
      assertThat(TestStores.kv("", "get", servers, "k").out()).isEqualTo("late\n");
    } finally {
      store.replica(id).partition().cutOffFrom(List.of());
    }
    assertThat(TestStores.kv("", "get", servers, "--after", new UUID(1, 1) + ":1", "k").err())
        .contains("is not of store");
  }

  @Test
  void aFollowersStrongGetAfterAPutWaitsForNoFurtherEntry() throws IOException {
    EmbeddedStore.waitUntil(
        "twenty puts and gets have made twenty entries",
        () -> {
          String leader = store.leader();
          try (KvClient follower =
              KvClient.builder(List.of(store.address(store.follower()).toString())).build()) {
            long before = store.replica(leader).status().appliedIndex();
            for (int i = 0; i < 20; i++) {
              client.put(KEY, PAGES.value(i));
              assertThat(follower.get(KEY)).contains(PAGES.value(i));
            }
            return store.replica(leader).status().appliedIndex() == before + 20;
          }
        });
  }

  @Test
  void eventualReadsAndScansNeedNoMajority() throws IOException {
    store.kill("a");
    store.kill("b");
    try (KvClient lone =
        KvClient.builder(store.addresses()).timeout(Duration.ofSeconds(2)).build()) {
      assertThatThrownBy(() -> lone.get(Dataset.key(1))).isInstanceOf(KvException.class);
      assertThat(client.get(Dataset.key(1), ReadConsistency.EVENTUAL)).contains(PAGES.value(1));
      assertThat(client.scan(Dataset.key(0), null, 9999, ReadConsistency.EVENTUAL))
          .hasSize(PAGES.keys());
    } finally {
      store.start("a");
      store.start("b");
    }
  }

  @Test
  void aScanOfManyPagesSeesOneMomentThroughTheLeadersDeath() throws IOException {
    byte[] last = Dataset.key(PAGES.keys() - 1);
    String leader = store.leader();
    List<KeyValue> seen = new ArrayList<>();
    client.scan(
        Dataset.key(0),
        null,
        Long.MAX_VALUE,
        pair -> {
          if (seen.isEmpty()) {
            assertThatCode(
                    () -> {
                      client.delete(last);
                      store.kill(leader);
                    })
                .doesNotThrowAnyException();
          }
          seen.add(pair);
        });
    store.start(leader);
    assertThat(seen).hasSize(PAGES.keys());
    assertThat(client.get(last)).isEmpty();
    client.put(last, seen.get(PAGES.keys() - 1).value());
    PAGES.verify(client);
  }

  @Test
  void aSnapshotIsInvalidatedOnlyOnceRepairsHaveTouchedItOnEveryReplica() throws IOException {
    byte[] key = Dataset.key(1500);
    try (KvSnapshot snapshot = client.snapshot()) {
      client.put(key, bytes("later"));
      store.awaitHealthy();
      for (String id : EmbeddedStore.IDS) {
        assertThat(snapshot.get(key)).contains(PAGES.value(1500));
        DataBlock.holding(store, id, key).flipTwoBits();
        assertThat(store.replica(id).scrub()).isOne();
        store.awaitHealthy();
      }
      assertThatThrownBy(() -> snapshot.get(key))
          .isInstanceOf(SnapshotLostException.class)
          .hasMessageContaining("a repair of the keys");
      assertThat(client.get(key)).contains(bytes("later"));
    } finally {
      client.put(key, PAGES.value(1500));
    }
  }
}
