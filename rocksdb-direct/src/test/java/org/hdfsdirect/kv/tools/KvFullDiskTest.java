package org.hdfsdirect.kv.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.hdfsdirect.kv.tools.TestStores.kv;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.hdfsdirect.kv.KvClient;
import org.hdfsdirect.kv.rpc.Address;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A server process on a small file system of its own. */
class KvFullDiskTest {
  private static final Dataset VALUES = new Dataset(200, 100_000);

  @TempDir Path directory;
  private Path disk;
  private Process server;
  private int written;

  @Test
  void aFullDiskIsNamedAndOutlivedAndSigtermEndsTheServer() throws Exception {
    disk = Files.createDirectory(directory.resolve("disk"));
    assumeTrue(
        succeeds("mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk.toString()),
        "only root can mount a small file system");
    Address address = EmbeddedStore.freeAddress();
    List<String> servers = List.of(address.toString());
    String home = "--dir=" + disk.resolve("x");
    try (KvClient patient = KvClient.builder(servers).timeout(Duration.ofMinutes(1)).build();
        KvClient hasty = KvClient.builder(servers).timeout(Duration.ofSeconds(2)).build()) {
      kv("", "init", "--id=x", home);
      server =
          Processes.of(
                  KvMain.class,
                  directory.resolve("log"),
                  "-Xmx256m",
                  "server",
                  "--id=x",
                  home,
                  "--peers=x=" + address,
                  "--snapshot-mib=8")
              .start();
      // First the log has room and the flush has none. Then the log has none.
      for (int leftBytes : new int[] {3 << 20, 0}) {
        Files.deleteIfExists(disk.resolve("ballast"));
        for (int goal = written + (leftBytes > 0 ? 70 : 1); written < goal; written++) {
          patient.put(Dataset.key(written), VALUES.value(written));
        }
        for (int i = 0; i < written; i++) {
          assertThat(patient.get(Dataset.key(i))).contains(VALUES.value(i));
        }
        Files.write(
            disk.resolve("ballast"), new byte[(int) disk.toFile().getUsableSpace() - leftBytes]);
        await()
            .atMost(Duration.ofMinutes(1))
            .untilAsserted(
                () -> assertThatThrownBy(() -> writeAll(hasty)).hasMessageContaining("x is full"));
        TestStores.awaitStatus(
            servers, out -> out.contains("the disk of " + disk.resolve("x") + " is full"));
      }
      server.destroy();
      assertThat(server.waitFor(1, TimeUnit.MINUTES)).isTrue();
      assertThat(server.exitValue()).as("an orderly end by SIGTERM").isEqualTo(143);
    } finally {
      if (server != null) {
        server.destroyForcibly().waitFor();
      }
      assertThat(succeeds("umount", disk.toString())).isTrue();
    }
  }

  private void writeAll(KvClient client) throws IOException {
    for (; written < VALUES.keys(); written++) {
      client.put(Dataset.key(written), VALUES.value(written));
    }
  }

  private static boolean succeeds(String... command) throws InterruptedException {
    try {
      return new ProcessBuilder(command).start().waitFor() == 0;
    } catch (IOException noSuchProgram) {
      return false;
    }
  }
}
