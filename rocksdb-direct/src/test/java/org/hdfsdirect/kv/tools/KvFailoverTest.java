package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.ReadConsistency;
import org.hdfsdirect.kv.WriteToken;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.server.Replica;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Clients and {@code status} while replicas are dead, frozen or out. All share one store. */
class KvFailoverTest {
  private static final byte[] KEY = bytes("k");

  @TempDir static Path directory;
  private static EmbeddedStore store;

  @BeforeAll
  static void start() throws IOException {
    store = new EmbeddedStore(directory, TestStores.TUNING, null);
  }

  @BeforeEach
  void settle() throws IOException {
    store.awaitHealthy();
  }

  @AfterAll
  static void stop() throws IOException {
    store.close();
  }

  @Test
  void aClientThatKnowsOnlyTheLeaderOutlivesIt() throws IOException {
    String leader = store.leader();
    try (KvClient client = KvClient.builder(List.of(store.address(leader).toString())).build()) {
      client.put(KEY, bytes("before"));
      store.kill(leader);
      assertThat(client.get(KEY)).contains(bytes("before"));
    } finally {
      store.start(leader);
    }
  }

  /** A port that is open but never read is what a frozen process looks like from outside. */
  @Test
  void aFrozenReplicaDoesNotUseUpTheTimeout() throws IOException {
    String frozen = store.follower();
    Address address = store.address(frozen);
    List<String> frozenFirst = new ArrayList<>(store.addresses());
    frozenFirst.sort(Comparator.comparing(each -> !each.equals(address.toString())));
    store.kill(frozen);
    try (ServerSocket deaf =
            new ServerSocket(address.port(), 50, InetAddress.getLoopbackAddress());
        KvClient client = KvClient.builder(frozenFirst).timeout(Duration.ofSeconds(4)).build()) {
      assertThat(deaf.isBound()).isTrue();
      client.put(KEY, bytes("past the frozen one"));
      assertThat(client.get(KEY)).contains(bytes("past the frozen one"));
    } finally {
      store.start(frozen);
    }
  }

  /** The entry that the leader adds is what spares the follower the wait for a heartbeat. */
  @Test
  void aFollowerThatReadsJustAfterAWriteIsToldOfItsCommit() throws IOException {
    Replica leader = store.replica(store.leader());
    Address follower = store.address(store.follower());
    long before = leader.status().appliedIndex();
    try (KvClient client = store.client();
        KvClient near = KvClient.builder(List.of(follower.toString())).build()) {
      for (int i = 0; i < 10; i++) {
        WriteToken token = client.commit(new Batch().put(KEY, bytes("v" + i)));
        for (int again = 0; again < 3; again++) {
          assertThat(near.get(KEY, ReadConsistency.after(token))).contains(bytes("v" + i));
        }
      }
    }
    store.awaitHealthy();
    assertThat(leader.status().appliedIndex() - before).isBetween(11L, 22L);
  }

  @Test
  void statusShowsAFollowerThatIsCutOff() throws IOException {
    String follower = store.follower();
    store.replica(follower).partition().cutOffFrom(EmbeddedStore.IDS);
    try (KvClient client = store.client()) {
      client.put(KEY, bytes("unseen"));
      TestStores.awaitStatus(
          store.addresses(),
          out ->
              out.startsWith("degraded:")
                  .containsPattern(follower + ": .*it lags by \\d+ entries"));
    } finally {
      store.replica(follower).partition().cutOffFrom(List.of());
    }
  }
}
