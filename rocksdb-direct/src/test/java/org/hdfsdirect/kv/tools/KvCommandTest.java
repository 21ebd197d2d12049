package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.fail;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.kv.tools.TestStores.bytes;
import static org.hdfsdirect.kv.tools.TestStores.kv;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.ratis.thirdparty.com.google.gson.JsonObject;
import org.apache.ratis.thirdparty.com.google.gson.JsonParser;
import org.hdfsdirect.kv.Batch;
import org.hdfsdirect.kv.KeyValue;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.KvException;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.io.KvBackupFile;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Tls;
import org.hdfsdirect.kv.server.ReplicaDirectory;
import org.hdfsdirect.kv.tools.TestStores.Run;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands and the client, against one store that demands mutual TLS. */
class KvCommandTest {
  private static final Run SILENT_SUCCESS = new Run(0, "", "");

  @TempDir static Path directory;
  private static Tls tls;
  private static EmbeddedStore store;

  @BeforeAll
  static void start() throws Exception {
    tls = Certificates.selfSigned(directory, "trusted");
    store = new EmbeddedStore(directory.resolve("replicas"), TestStores.TUNING, tls);
  }

  @AfterAll
  static void stop() throws IOException {
    store.close();
  }

  @Test
  void putGetDeleteAndScanKeepAnyBytes() {
    assertThat(run("", "put", "@1", "tab\t\\\\ \\xff")).isEqualTo(SILENT_SUCCESS);
    assertThat(run("from\nstdin", "put", "@2")).isEqualTo(SILENT_SUCCESS);
    assertThat(run("put @3 two words\nput @4 \nput @5 x\n\ndelete @5\n", "batch"))
        .isEqualTo(SILENT_SUCCESS);

    assertThat(run("", "get", "--raw", "@2").out()).isEqualTo("from\nstdin");
    assertThat(run("", "get", "@4")).isEqualTo(new Run(0, "\n", ""));
    assertThat(run("", "get", "@5")).isEqualTo(new Run(1, "", ""));
    assertThat(run("", "scan", "--from", "@", "--to", "A", "--limit", "3").out())
        .isEqualTo("@1\ttab\\x09\\\\ \\xff\n@2\tfrom\\x0astdin\n@3\ttwo words\n");
    assertThat(run("", "delete", "@1")).isEqualTo(SILENT_SUCCESS);
    assertThat(run("", "delete", "@2", "--to", "@4")).isEqualTo(SILENT_SUCCESS);
    assertThat(run("", "scan", "--from", "@", "--to", "A").out()).isEqualTo("@4\t\n");
  }

  @Test
  void whatScanPrintsBatchPutsBack() throws IOException {
    try (KvClient client = store.client()) {
      client.write(new Batch().put(bytes("#a b"), bytes(" c ")).put(bytes("#\t'"), new byte[0]));
      List<KeyValue> pairs = client.scan(bytes("#"), bytes("$"), 10);
      String printed = run("", "scan", "--from", "#", "--to", "$").out();
      for (String input : List.of(printed, printed.replaceAll("(?m)^#", "put #"))) {
        client.write(new Batch().deleteRange(bytes("#"), bytes("$")));
        assertThat(run(input, "batch")).isEqualTo(SILENT_SUCCESS);
        assertThat(client.scan(bytes("#"), bytes("$"), 10)).hasSize(2).isEqualTo(pairs);
      }
    }
  }

  @Test
  void badInputIsRefusedAndChangesNothing() {
    assertRefused(run("put half 1\nputt x y\n", "batch"), "line 2: expected");
    assertRefused(
        run("put half 1\n".repeat(10_001), "batch"), "10001 operations is over the limit");
    assertRefused(run("x".repeat((1 << 20) + 1), "put", "half"), "over the limit of 1048576");
    assertRefused(run("", "put", "k".repeat(4097), "v"), "4097 bytes is over the limit of 4096");
    assertRefused(run("", "get", ""), "must not be empty");
    assertRefused(run("", "get", "a\\b"), "backslash at character 2");
    assertRefused(run("", "delete", "z", "--to", "a"), "must start before it ends");
    assertRefused(kv("", "get", "-s", "nonsense", "k"), "'nonsense' is not HOST:PORT");
    assertThat(run("", "get", "half").exitCode()).isEqualTo(1);
  }

  @Test
  void theLargestBatchGoesThroughAndOneMoreByteDoesNot() throws IOException {
    Batch batch = new Batch();
    List<KeyValue> pairs = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      byte[] key = new byte[4096];
      Arrays.fill(key, (byte) (255 - 3 + i));
      pairs.add(new KeyValue(key, new Dataset(4, (1 << 20) - 4096).value(i)));
      batch.put(key, pairs.get(i).value());
    }
    assertThatThrownBy(() -> batch.delete(bytes("k")))
        .hasMessage("a batch of 4194305 bytes is over the limit of 4194304");

    try (KvClient client = store.client()) {
      client.write(batch);
      assertThat(client.scan(pairs.get(0).key(), null, 10)).isEqualTo(pairs);
    }
  }

  @Test
  void statusAndScrubReachEveryReplicaFromOne() throws IOException {
    store.awaitHealthy();
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> {
              Run status = run("", "status");
              assertThat(status.out()).startsWith("healthy:").contains("leader", "follower");
              assertThat(status.exitCode()).isZero();
            });
    assertThat(run("", "scrub").out().lines())
        .hasSize(3)
        .allMatch(line -> line.endsWith("found: 0"));
    JsonObject json = JsonParser.parseString(run("", "status", "--json").out()).getAsJsonObject();
    assertThat(json.keySet())
        .containsExactly("version", "health", "store", "unreadable", "strangers", "replicas");
    assertThat(json.getAsJsonArray("replicas")).hasSize(3);
    assertThat(run("", "status", "--prometheus").out())
        .contains("direct_kv_scrub_passes_total{replica=\"c\"} 1\n");
  }

  @Test
  void aClientWithoutATrustedCertificateGetsNothing() throws Exception {
    Tls stranger = Certificates.selfSigned(directory, "stranger");
    KvClient.Builder builder = KvClient.builder(store.addresses()).timeout(Duration.ofSeconds(1));
    try (KvClient plain = builder.build();
        KvClient untrusted =
            builder.tls(stranger.certificate(), stranger.key(), tls.authority()).build()) {
      assertThatThrownBy(() -> plain.put(bytes("intruder"), bytes("1")))
          .isInstanceOf(KvException.class);
      assertThatThrownBy(() -> untrusted.put(bytes("intruder"), bytes("1")))
          .isInstanceOf(KvException.class);
    }
    assertThat(run("", "get", "intruder").exitCode()).isEqualTo(1);
  }

  @Test
  void aKeyThatDoesNotMatchItsCertificateIsRefused() throws Exception {
    Tls other = Certificates.selfSigned(directory, "unrelated");
    assertRefused(
        kv(
            "",
            "server",
            "--id=x",
            "--dir=" + store.directory("a"),
            "--peers=x=" + store.address("a"),
            "--tls-cert=" + tls.certificate(),
            "--tls-key=" + other.key(),
            "--tls-ca=" + tls.authority()),
        "does not match the certificate");
    assertThatThrownBy(() -> new Tls(tls.certificate(), tls.key(), tls.key()))
        .hasMessageContaining("holds no certificate");
  }

  @Test
  void aServerRefusesADirectoryThatIsNotItsOwn() throws IOException {
    String peers = "x=" + EmbeddedStore.freeAddress();
    String other = directory.resolve("other").toString();
    assertThat(kv("", "init", "--id", "y", "--dir", other)).isEqualTo(SILENT_SUCCESS);

    assertThat(kv("", "init", "--id", "y", "--dir", other).err())
        .contains("already holds a replica");
    assertThat(server(other, peers).err()).contains("belongs to replica 'y', not 'x'");
    assertThat(server(store.directory("a").toString(), peers).err()).contains("in use");
    assertThat(server(directory.toString(), peers).err()).contains("is not a replica's directory");
    assertThat(server(directory.resolve("new").toString(), "x=" + store.addresses().get(0)).err())
        .contains("cannot listen on /127.0.0.1:");
  }

  @Test
  void aServerProcessThatIsKilledLosesNoWrite() throws Exception {
    Address address = EmbeddedStore.freeAddress();
    Path temporary = Files.createDirectory(directory.resolve("temporary"));
    ProcessBuilder server = serverProcess("alone", address, "-Djava.io.tmpdir=" + temporary);
    try (KvClient client =
        KvClient.builder(List.of(address.toString())).timeout(Duration.ofMinutes(1)).build()) {
      for (int life = 0; life < 2; life++) {
        Process process = server.start();
        try {
          client.put(Dataset.key(life), bytes("kept"));
          assertThat(client.scan(new byte[0], null, 10)).hasSize(life + 1);
        } finally {
          process.destroyForcibly().waitFor();
        }
      }
    }
    assertThat(temporary).isEmptyDirectory();
  }

  @Test
  void aServerProcessThatMeetsAnErrorExits() throws Exception {
    Address address = EmbeddedStore.freeAddress();
    Process process = serverProcess("starved", address, "-Xmx24m").start();
    try (KvClient client =
        KvClient.builder(List.of(address.toString())).timeout(Duration.ofSeconds(2)).build()) {
      await()
          .atMost(Duration.ofMinutes(2))
          .ignoreExceptionsInstanceOf(KvException.class)
          .until(
              () -> {
                if (process.isAlive()) {
                  Batch batch = new Batch();
                  IntStream.range(0, 3).forEach(i -> batch.put(Dataset.key(i), new byte[1 << 20]));
                  client.write(batch);
                }
                return !process.isAlive();
              });
      assertThat(process.exitValue()).isEqualTo(3);
      assertThat(directory.resolve("starved.log")).content().contains("OutOfMemoryError");
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  @Test
  void aRestoreEndsOnSigtermInTheMiddleOfAFlushAndCanBeRunAgain() throws Exception {
    Path backup = directory.resolve("large.backup");
    Dataset data = new Dataset(15_000, 10_000);
    new KvBackupFile(backup)
        .write(
            sink -> {
              for (int i = 0; i < data.keys(); i++) {
                sink.accept(new Pair(Bytes.wrap(Dataset.key(i)), Bytes.wrap(data.value(i))));
              }
            });

    // A restore that gets to its end before the signal shows nothing.
    for (int attempt = 0; attempt < 5; attempt++) {
      Path home = directory.resolve("interrupted" + attempt);
      String[] restore = {"restore", backup.toString(), "--id=x", "--dir=" + home};
      endInAFlush(process("interrupted", "-Xmx256m", restore).start(), home);
      if (Files.notExists(ReplicaDirectory.storeIn(home))) {
        assertThat(kv("", restore).out()).contains("15000 pairs restored");
        return;
      }
    }
    fail("No restore was interrupted");
  }

  private static void endInAFlush(Process process, Path home) throws Exception {
    try {
      EmbeddedStore.waitUntil("a table is being written", () -> hasALargeTable(home));
      process.destroy();
      assertThat(process.waitFor(1, TimeUnit.MINUTES)).as("it has ended").isTrue();
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  private static boolean hasALargeTable(Path home) throws IOException {
    try (Stream<Path> files = Files.walk(home)) {
      return files.anyMatch(
          file -> file.toString().endsWith(".sst") && file.toFile().length() > 1 << 20);
    } catch (UncheckedIOException renamedMeanwhile) {
      return false;
    }
  }

  private static ProcessBuilder serverProcess(String name, Address address, String jvmOption) {
    String home = directory.resolve(name).toString();
    kv("", "init", "--id", "x", "--dir", home);
    return process(name, jvmOption, "server", "--id=x", "--dir=" + home, "--peers=x=" + address);
  }

  private static ProcessBuilder process(String name, String jvmOption, String... arguments) {
    return Processes.of(KvMain.class, directory.resolve(name + ".log"), jvmOption, arguments);
  }

  private static Run server(String home, String peers) {
    return kv("", "server", "--id", "x", "--dir", home, "--peers", peers);
  }

  private static void assertRefused(Run run, String reason) {
    assertThat(run.err()).contains(reason);
    assertThat(run.exitCode()).isEqualTo(2);
  }

  private static Run run(String input, String... args) {
    Stream<String> connection =
        Stream.of(
            "--servers=" + store.addresses().get(0),
            "--tls-cert=" + tls.certificate(),
            "--tls-key=" + tls.key(),
            "--tls-ca=" + tls.authority());
    return kv(input, Stream.concat(Stream.of(args), connection).toArray(String[]::new));
  }
}
