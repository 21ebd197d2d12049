package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.hdfsdirect.kv.tools.TestStores.awaitReason;
import static org.hdfsdirect.kv.tools.TestStores.bytes;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.log.RaftFiles;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Member;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Stores stay apart, whatever is mistyped or mixed up. */
class KvIdentityTest {
  private static final byte[] KEY = bytes("k");

  @TempDir Path directory;

  @Test
  void aSecondStoreWithAPortOfTheFirstStaysApart() throws IOException {
    try (EmbeddedStore first = new EmbeddedStore(directory.resolve("1"), TestStores.TUNING, null);
        EmbeddedStore second = TestStores.initialized(directory.resolve("2"), List.of());
        KvClient ofFirst = first.client();
        KvClient ofSecond = second.client()) {
      ofFirst.put(KEY, bytes("first"));
      List<Member> mistyped =
          List.of(second.members().get(0), second.members().get(1), first.members().get(2));
      second.start("a", mistyped);
      second.start("b", mistyped);
      ofSecond.put(KEY, bytes("second"));
      ofSecond.put(bytes("only in the second"), KEY);

      TestStores.assertReplicasEqual(first);
      assertThat(ofFirst.scan(new byte[0], null, 9))
          .containsExactly(new KeyValue(KEY, bytes("first")));
      TestStores.awaitStatus(first.addresses(), out -> out.startsWith("healthy:"));
      TestStores.awaitStatus(
          second.addresses().subList(0, 1),
          out -> out.startsWith("degraded:").contains("is c of another store"));

      Address stranger = first.address("c");
      KvProtocol.FetchLog fetch = new KvProtocol.FetchLog(new Position(1, 0), 9);
      try (Connections peer = new Connections(null)) {
        peer.belongTo(second.replica("a").report().storeId());
        assertThatThrownBy(
                () -> peer.call(stranger, KvProtocol.FETCH_LOG, fetch, Duration.ofSeconds(9)))
            .hasMessageContaining("belongs to another store");
      }

      // A replica that has lost its disk must not copy the store at a mistyped port either.
      Disk.deleteTree(second.directory("c"));
      second.close();
      second.start(
          "c", List.of(second.members().get(0), first.members().get(1), second.members().get(2)));
      awaitReason(second, "c", "b: its members are");
    }
  }

  @Test
  void replicasThatDisagreeOnTheFirstMembersFormNoStore() throws IOException {
    try (EmbeddedStore store = TestStores.initialized(directory, List.of());
        KvClient client = store.client()) {
      List<Member> all = store.members();
      store.start("a");
      store.start("b", all.subList(0, 2));
      store.start("c", all.subList(2, 3));
      awaitReason(store, "a", "b: its first members are " + all.subList(0, 2));
      awaitReason(store, "b", "no majority agrees");
      awaitReason(store, "c", "replica a takes it for a member");
      String lone = "--servers=" + store.address("c");
      assertThat(TestStores.kv("", "put", lone, "--timeout=1", "k", "v").exitCode()).isEqualTo(3);

      // With nobody to object it is a store of its own, and the others form theirs without it.
      store.stop("a");
      store.stop("b");
      EmbeddedStore.waitUntil("c is a store", () -> store.replica("c").status().isLeader());
      store.start("a");
      store.start("b");
      client.put(KEY, bytes("v"));
      assertThat(TestStores.contents(store, "c")).isEmpty();
      TestStores.awaitStatus(
          store.addresses(), out -> out.startsWith("degraded:").contains("is c of another store"));
      String two = "--servers=" + store.address("c") + "," + store.address("a");
      assertThat(TestStores.kv("", "get", two, "k").err()).contains("belong to different stores");
    }
  }

  @Test
  void aDirectoryOfAnEarlierStoreAtTheSameAddressesStaysOut() throws IOException {
    EmbeddedStore earlier = new EmbeddedStore(directory.resolve("1"), TestStores.TUNING, null);
    try (earlier;
        KvClient client = earlier.client()) {
      client.put(KEY, bytes("earlier"));
    }
    try (earlier;
        EmbeddedStore later = TestStores.initialized(directory.resolve("2"), earlier.members());
        KvClient client = later.client()) {
      later.start("a");
      later.start("b");
      client.put(KEY, bytes("later"));
      earlier.start("c");
      awaitReason(earlier, "c", "but its peers to store " + later.replica("a").report().storeId());
      earlier.close();

      // The last of the first members comes late, and a lost identity is told by the log.
      later.awaitHealthy();
      later.start("c");
      later.awaitHealthy();
      later.kill("a");
      Files.delete(later.directory("a").resolve("identity"));
      later.start("a");
      TestStores.assertReplicasEqual(later);
      assertThat(later.total(ReplicaMetric.REBUILDS)).isEqualTo(1);
      assertThat(client.get(KEY)).contains(bytes("later"));
    }
  }

  /** The fixture was stopped once, and then killed with a batch that is only in its logs. */
  @Test
  void aStoreOfTheFirstReleaseGainsAnIdentity() throws IOException {
    TestStores.unzip("/store-0.1.0.zip", directory);
    List<Member> members =
        Stream.of("a=127.0.0.1:17401", "b=127.0.0.1:17402", "c=127.0.0.1:17403")
            .map(Member::parse)
            .toList();
    try (EmbeddedStore store = new EmbeddedStore(directory, TestStores.TUNING, null, members);
        KvClient client = store.client()) {
      store.start("b");
      store.start("c");
      client.put(KEY, bytes("new"));
      store.start("a");
      store.awaitHealthy();

      // As after a crash between the two steps of the migration.
      store.kill("a");
      RaftFiles named = RaftFiles.foundIn(store.directory("a"));
      Files.move(named.groupDirectory(), named.root().resolve(RaftFiles.NAMELESS.toString()));
      store.start("a");

      TestStores.assertReplicasEqual(store);
      List<KeyValue> expected = new ArrayList<>(List.of(new KeyValue(KEY, bytes("new"))));
      for (int i = 101; i < 400; i++) {
        expected.add(new KeyValue(bytes("key-" + i), bytes("value-" + i)));
      }
      expected.add(new KeyValue(bytes("logged"), bytes("only")));
      assertThat(client.scan(new byte[0], null, 1000)).isEqualTo(expected);
      for (String id : EmbeddedStore.IDS) {
        assertThat(RaftFiles.foundIn(store.directory(id)).storeId())
            .isEqualTo(named.storeId())
            .isNotEqualTo(RaftFiles.NAMELESS);
      }
      assertThat(store.total(ReplicaMetric.REBUILDS)).isZero();
    }
  }
}
