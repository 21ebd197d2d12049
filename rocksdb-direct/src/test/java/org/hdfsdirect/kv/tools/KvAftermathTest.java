package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.hdfsdirect.kv.tools.TestStores.awaitReason;
import static org.hdfsdirect.kv.tools.TestStores.bytes;
import static org.hdfsdirect.kv.tools.TestStores.kv;
import static org.junit.jupiter.api.Assertions.assertAll;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.KvBackupFile;
import org.hdfsdirect.kv.rpc.Member;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the disaster commands say, and what they leave behind. */
class KvAftermathTest {
  private static final byte[] KEY = bytes("k");

  @TempDir Path directory;

  @Test
  void aReplicaWhoseLogDirectoryIsGoneFetchesItAgain() throws IOException {
    try (EmbeddedStore store = storeWith("kept")) {
      store.kill("a");
      Disk.deleteTree(store.directory("a").resolve("raft"));
      store.start("a");
      TestStores.assertReplicasEqual(store);
      assertThat(store.total(ReplicaMetric.LOG_ENTRIES_FETCHED)).isPositive();
    }
  }

  @Test
  void aSurvivorPromisesOnlyWhatItKeeps() throws IOException {
    try (EmbeddedStore store = storeWith("first", "rotten", "last")) {
      store.close();
      store.start("a");
      EmbeddedStore.waitUntil("a serves", () -> store.replica("a").status().isServing());
      TestStores.Run backup =
          kv(
              "",
              "backup",
              "--eventual",
              "-s",
              store.address("a").toString(),
              directory.resolve("backup").toString());
      store.kill("a");
      TestStores.firstInLog(store, "a", "rotten").flipOneBit();
      String promised = recover(store).err();
      Matcher kept =
          Pattern.compile("up to entry \\d+; damage has cost it the entries up to \\d+")
              .matcher(recover(store, "--accept-data-loss").out());

      assertThat(kept.find()).isTrue();
      assertThat(backup.out()).contains("0 pairs");
      assertAll(
          () -> assertThat(promised).contains(kept.group()),
          () -> assertThat(backup.err()).contains("acknowledged writes may be missing"));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void oldMembersThatReturnStayOutAndClientsUseTheNewStore(boolean theyReturnFirst)
      throws IOException {
    try (EmbeddedStore store = storeWith("old")) {
      store.close();
      assertThat(recover(store, "--accept-data-loss").exitCode()).isZero();
      List<Member> alone = store.members().subList(0, 1);
      if (!theyReturnFirst) {
        store.start("a", alone);
      }
      store.start("b");
      store.start("c");
      if (theyReturnFirst) {
        store.leader();
        store.start("a", alone);
      }
      String reason = "has replaced its store with store " + store.replica("a").report().storeId();
      for (String id : List.of("b", "c")) {
        awaitReason(store, id, reason);
      }
      TestStores.awaitStatus(store.addresses().subList(1, 3), out -> out.contains(reason));
      try (KvClient client = store.client()) {
        client.put(KEY, bytes("new"));
      }
      assertThat(TestStores.contents(store, "a"))
          .containsExactly(new Pair(Bytes.of("k"), Bytes.of("new")));

      store.close();
      store.start("b");
      awaitReason(store, "b", "has replaced its store");
    }
  }

  @Test
  void aSeedingThatWasKilledAtAnyStepCanBeRunAgain() throws IOException {
    Path backup = directory.resolve("backup");
    new KvBackupFile(backup).write(sink -> sink.accept(new Pair(Bytes.of("k"), Bytes.of("v"))));
    for (List<String> command : List.of(List.of("restore", backup.toString()), List.of("init"))) {
      Path home = directory.resolve(command.get(0));
      String[] seed =
          Stream.concat(command.stream(), Stream.of("--id=a", "--dir=" + home))
              .toArray(String[]::new);
      assertThat(kv("", seed).err()).isEmpty();
      for (int undone = 1; undone <= 3; undone++) {
        Files.delete(home.resolve("promise"));
        if (undone > 1) {
          Files.delete(home.resolve("acknowledged"));
        }
        if (undone > 2) {
          Files.move(home.resolve("store"), home.resolve("store.new"));
        }
        assertThat(kv("", seed).err()).isEmpty();
      }
      assertThat(kv("", seed).err()).contains("already holds a replica");
    }
  }

  @Test
  void anInterruptedBackupLeavesNothingBehind() throws Exception {
    Path backups = Files.createDirectory(directory.resolve("backups"));
    Process killed = beginBackup(backups);
    killed.destroyForcibly().waitFor();
    assertThat(partials(backups)).hasSize(1);

    Process ended = beginBackup(backups);
    ended.destroy();
    ended.waitFor();
    assertThat(backups).isEmptyDirectory();
  }

  @Test
  void aBackupLeavesTheFileOfARunningOneAlone() throws Exception {
    Path backups = Files.createDirectory(directory.resolve("backups"));
    Process running = beginBackup(backups);
    try {
      List<String> its = partials(backups);
      new KvBackupFile(backups.resolve("backup")).write(sink -> {});
      assertThat(partials(backups)).hasSize(1).isEqualTo(its);
    } finally {
      running.destroyForcibly().waitFor();
    }
  }

  /** It then waits for a store that never answers. */
  private Process beginBackup(Path backups) throws IOException {
    List<String> earlier = partials(backups);
    Process process =
        Processes.of(
                KvMain.class,
                directory.resolve("log"),
                "-Xmx64m",
                "backup",
                "--timeout=600",
                "--servers=" + EmbeddedStore.freeAddress(),
                backups.resolve("backup").toString())
            .start();
    try {
      EmbeddedStore.waitUntil("it has begun", () -> !earlier.containsAll(partials(backups)));
      return process;
    } catch (IOException | RuntimeException e) {
      process.destroyForcibly();
      throw e;
    }
  }

  private static List<String> partials(Path backups) throws IOException {
    return Disk.names(backups).stream().filter(name -> name.endsWith(".partial")).toList();
  }

  private EmbeddedStore storeWith(String... values) throws IOException {
    EmbeddedStore store = new EmbeddedStore(directory, TestStores.TUNING, null);
    try (KvClient client = store.client()) {
      for (String value : values) {
        client.put(KEY, bytes(value));
      }
    }
    store.awaitHealthy();
    return store;
  }

  private static TestStores.Run recover(EmbeddedStore store, String... options) {
    Stream<String> command =
        Stream.of("recover", "a=" + store.address("a"), "--dir=" + store.directory("a"));
    return kv("", Stream.concat(command, Stream.of(options)).toArray(String[]::new));
  }
}
