package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.tools.TestStores.DATA;
import static org.hdfsdirect.kv.tools.TestStores.awaitReason;
import static org.hdfsdirect.kv.tools.TestStores.bytes;
import static org.hdfsdirect.kv.tools.TestStores.kv;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.rpc.Member;
import org.hdfsdirect.kv.server.ReplicaSeeding;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Backups, changes of members, and the loss of a majority. */
class KvDisasterTest {
  private static final Dataset PAGES = new Dataset(2500, 1000);
  private static final byte[] KEY = bytes("k");

  @TempDir Path directory;

  @Test
  void aBackupOfADamagedStoreIsRestoredIntoANewOne() throws IOException {
    Path backup = directory.resolve("backup");
    try (EmbeddedStore store =
            new EmbeddedStore(directory.resolve("old"), TestStores.TUNING, null);
        KvClient client = store.client()) {
      PAGES.load(client, 0);
      store.flush();
      for (String id : EmbeddedStore.IDS) {
        DataBlock.holding(store, id, Dataset.key(1200 + 400 * EmbeddedStore.IDS.indexOf(id)))
            .flipTwoBits();
      }
      String servers = "--servers=" + store.address("a");
      assertThat(kv("", "backup", servers, backup.toString()).out())
          .endsWith("2500 pairs, verified\n");
      assertThat(store.total(ReplicaMetric.DAMAGE_FOUND_BY_READ)).isPositive();
      assertThat(kv("", "backup", servers, backup.toString()).err()).contains("exists already");
    }

    Path cut =
        Files.write(directory.resolve("cut"), Arrays.copyOf(Files.readAllBytes(backup), 2 << 20));
    assertThat(kv("", "backup", "--check", cut.toString()).err()).contains("is cut short");
    try (EmbeddedStore store =
        new EmbeddedStore(directory.resolve("new"), TestStores.TUNING, null, List.of())) {
      for (String id : EmbeddedStore.IDS) {
        store.addMember(id);
      }
      assertThat(restore(store, "a", cut).err()).contains("is cut short");
      assertThat(restore(store, "a", backup).out()).endsWith("2500 pairs restored\n");
      assertThat(restore(store, "a", backup).err()).contains("already holds a replica");
      restore(store, "b", backup);
      // One that had init by mistake must not become a member without the data.
      ReplicaSeeding.initialize(store.directory("c"), "c");
      store.startAll();
      awaitReason(store, "c", "its data is 'backup ");
      try (KvClient client = store.client()) {
        client.put(KEY, bytes("new"));
        store.stop("c");
        Disk.deleteTree(store.directory("c"));
        store.start("c");
        PAGES.verify(client);
      }
      TestStores.assertReplicasEqual(store);
    }
  }

  @Test
  void oneSurvivorBecomesANewStoreThatGrowsAndShrinks() throws IOException {
    try (EmbeddedStore store = new EmbeddedStore(directory, TestStores.TUNING, null)) {
      try (KvClient client = store.client()) {
        DATA.load(client, 0);
        store.flush();
        client.put(KEY, bytes("only in the log"));
        store.awaitHealthy();
      }
      Member a = store.members().get(0);
      String[] recover = {
        "recover", a.toString(), "--dir=" + store.directory("a"), "--accept-data-loss"
      };
      assertThat(kv("", recover).err()).contains("in use by another server");
      store.kill("a");
      store.kill("b");
      assertThat(kv("", recover).err()).contains("a server still listens at c=");
      store.kill("c");
      assertThat(kv("", Arrays.copyOf(recover, 3)).err()).contains("give --accept-data-loss");
      assertThat(kv("", recover).out()).contains("is the only member of the new store");

      store.start("a", List.of(a));
      String servers = "--servers=" + a.address();
      assertThat(kv("", "get", servers, "k").out()).isEqualTo("only in the log\n");
      assertThat(kv("", "remove", servers, "a").err()).contains("the last member cannot");
      store.start("b");
      // While it starts, it hands its port from one server to the next and drops calls.
      EmbeddedStore.waitUntil(
          "b is refused as a stranger",
          () -> kv("", "add", servers, "b=" + store.address("b")).err().contains("another store"));
      store.kill("b");

      for (String id : List.of("d", "e")) {
        Member added = store.addMember(id);
        store.start(id, List.of(a, added));
        EmbeddedStore.waitUntil(id + " is ready", () -> store.replica(id).status().isServing());
        assertThat(kv("", "add", servers, added.toString()).out()).endsWith("is a member\n");
      }
      TestStores.assertReplicasEqual(store);
      store.kill("e");
      assertThat(kv("", "remove", servers, "d").err()).contains("would leave no majority");
      assertThat(kv("", "remove", servers, "x").err()).contains("'x' is not one of");
      store.start("e", List.of(a, store.members().get(4)));
      store.awaitHealthy();
      assertThat(kv("", "remove", servers, "a").out()).startsWith("a is no longer a member");
      store.kill("a");

      List<String> left = List.of(store.address("d").toString());
      try (KvClient client = KvClient.builder(left).build()) {
        client.put(KEY, bytes("by d and e"));
        DATA.verify(client);
      }
      TestStores.awaitStatus(left, out -> out.startsWith("healthy:").doesNotContain("a="));
    }
  }

  private static TestStores.Run restore(EmbeddedStore store, String id, Path backup) {
    return kv("", "restore", backup.toString(), "--id", id, "--dir=" + store.directory(id));
  }
}
