package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.protocol.SystemErasureCodingPolicies;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A scrub on copies that are wrong under valid checksums, or gone. */
class AgreementTest {
  private static final int MIB = Site.MIB;
  private static final AtomicInteger CHANGES = new AtomicInteger();
  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(8 * MIB);
    conf.set("dfs.namenode.redundancy.interval.seconds", "1");
    conf.set("dfs.namenode.reconstruction.pending.timeout-sec", "3");
    // As on stock, an append that races a change of replication can run out of nodes to add.
    conf.set("dfs.client.block.write.replace-datanode-on-failure.best-effort", "true");
    site = Site.start(conf, 5);
    site.awaitReports();
    try (DistributedFileSystem fs = site.fs()) {
      for (String policy : List.of("RS-3-2-1024k", "XOR-2-1-1024k")) {
        fs.enableErasureCodingPolicy(policy);
        fs.mkdirs(new org.apache.hadoop.fs.Path("/" + policy));
        fs.setErasureCodingPolicy(new org.apache.hadoop.fs.Path("/" + policy), policy);
      }
    }
  }

  @BeforeEach
  void letEarlierTestsSettle() {
    site.awaitIdle();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void soundCopiesAreProvenByAThousandthOfTheirBytes() throws IOException {
    site.write("/RS-3-2-1024k/sound", 20 * MIB + 77, 5);
    site.write("/sound", 8 * MIB);
    long before = bytesOnTheWire();

    for (String path : List.of("/sound", "/RS-3-2-1024k/sound")) {
      JsonNode summary = scrub(path).exits(0).json();
      assertThat(
              summary.get("replicasUncompared").asInt() + summary.get("replicasCorrected").asInt())
          .isZero();
    }

    assertThat(bytesOnTheWire() - before).isBetween(8 * 1536L, 20L * MIB / 1000);
  }

  @Test
  void theBalancerCopiesAForgedReplicaAndTheLastRightOneStays() throws IOException {
    byte[] bytes = site.write("/copied", MIB);
    List<Path> replicas = site.replicas("/copied", 0, 0);
    site.forge(replicas.get(0), 4096, 512);
    site.move("/copied", replicas.get(1), replicas.get(0));

    site.direct("scrub", "--no-compare", "/copied").exits(0);
    assertReportedAndUntouched("/copied", site.replicas("/copied", 0, 0), "[4096, 4608)");

    assertThat(replicas.get(2)).hasBinaryContent(bytes);
    site.delete("/copied");
  }

  @Test
  void aPeersGarbledChecksumsDoNotHideAReplicaThatIsWrongThroughout() throws IOException {
    byte[] bytes = site.write("/all wrong", 3 * MIB);
    List<Path> replicas = site.replicas("/all wrong", 0, 0);
    site.forge(replicas.get(0), 0, 3 * MIB);
    Site.damage(Fault.garbledPages(1L), List.of(Site.metaOf(replicas.get(1))));

    assertReportedAndUntouched("/all wrong", replicas, "[0, 3145728)");

    site.direct("resolve", "/all wrong", "--keep", "majority").exits(0);
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
  }

  @Test
  void replicasWithOtherChecksumsAreComparedByTheirBytes() throws IOException {
    byte[] bytes = site.write("/mixed", MIB + 5);
    List<Path> replicas = site.replicas("/mixed", 0, 0);
    rechecksum(replicas.get(0), new SectorLayout(Crc.CRC32, 512));
    rechecksum(replicas.get(1), new SectorLayout(Crc.CRC32C, 3000));
    long before = bytesOnTheWire();
    assertThat(scrub("/mixed").exits(0).json().get("replicasUncompared").asInt()).isZero();
    assertThat(bytesOnTheWire() - before).isLessThan(MIB / 1000);

    site.forge(replicas.get(1), 261_000, 3000);
    site.forge(replicas.get(2), 512, 512);

    assertThat(scrub("/mixed").exits(2).json().get("replicasDisagreeing").asInt()).isEqualTo(3);
    assertThat(
            site.direct("resolve", "--json", "/mixed", "--keep", "majority")
                .exits(0)
                .json()
                .get("changes"))
        .hasSize(2);
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
  }

  @Test
  void twoVersionsWithEqualSupportAreReportedUntilOneIsRestored() throws IOException {
    byte[] bytes = site.write("/tie", MIB, 2);
    List<Path> replicas = site.replicas("/tie", 0, 0);
    site.forge(replicas.get(0), 4096, 1024);

    assertReportedAndUntouched("/tie", replicas, "[4096, 5120)");
    site.direct("status").exits(1);
    Site.eventually().until(() -> site.gauge("DisagreeingBlocks") == 1);

    site.forge(replicas.get(0), 4096, Arrays.copyOfRange(bytes, 4096, 5120));
    scrub("/tie").exits(0);
    assertThat(site.status().get("disagreements")).isEmpty();
  }

  @Test
  void zerosDoNotOutvoteData() throws IOException {
    site.write("/zeros", MIB);
    List<Path> replicas = site.replicas("/zeros", 0, 0);
    site.forge(replicas.get(0), 0, new byte[512]);
    site.forge(replicas.get(1), 0, new byte[512]);
    assertReportedAndUntouched("/zeros", replicas, "[0, 512)");
    assertThat(site.direct("resolve", "/zeros", "--keep", "majority").exits(2).out())
        .contains("zeros aside");
    site.delete("/zeros");

    site.write("/RS-3-2-1024k/zeros", 1024, 3);
    List<Path> group = internalBlocks("/RS-3-2-1024k/zeros");
    site.forge(group.get(1), 0, new byte[1024]);
    site.forge(group.get(2), 0, new byte[1024]);
    assertReportedAndUntouched("/RS-3-2-1024k/zeros", group, "[0, 1024)");
    site.delete("/RS-3-2-1024k/zeros");
  }

  /** Whoever's turn it is, one of these is that member's own block, and the others a peer's. */
  @ParameterizedTest
  @CsvSource({"0", "2", "4", "1 3"})
  void aSecondParityNamesTheWrongInternalBlocks(String units) throws IOException {
    String path = "/RS-3-2-1024k/" + units;
    site.write(path, 13 * MIB + 300, 5);
    List<Path> group = internalBlocks(path);
    List<byte[]> right = contentsOf(group);
    for (String unit : units.split(" ")) {
      site.forge(group.get(Integer.parseInt(unit)), Integer.parseInt(unit) * 700 * 1024, 2048);
    }

    assertReportedAndUntouched(path, group, "[0, ");
    assertThat(
            site.direct("resolve", "--json", path, "--keep", "majority")
                .exits(0)
                .json()
                .findValuesAsText("index"))
        .containsExactlyInAnyOrder(units.split(" "));

    assertThat(contentsOf(group)).containsExactlyElementsOf(right);
    assertThat(site.status().get("disagreements")).isEmpty();
  }

  @Test
  void aBlockThatWasRebuiltFromAZeroedParityDoesNotCondemnTheRightOne() throws IOException {
    String path = "/RS-3-2-1024k/rebuilt";
    site.write(path, 3 * MIB, 5);
    List<Path> group = internalBlocks(path);
    List<byte[]> right = contentsOf(group);
    site.forge(group.get(3), 0, new byte[MIB]);
    try (HadoopStripeCoder coder =
        new HadoopStripeCoder(site.conf(), SystemErasureCodingPolicies.getByName("RS-3-2-1024k"))) {
      site.forge(
          group.get(0),
          0,
          coder.decode(new byte[][] {null, right.get(1), right.get(2), new byte[MIB], null}, 0));
    }

    assertReportedAndUntouched(path, group, "[0, 3145728)");

    assertThat(site.direct("inspect", path).exits(2).out())
        .containsSubsequence(
            "index 3 on", "all zeros", "index 4 on", "the others fit without it", "--distrust");
    assertThat(site.direct("resolve", path, "--keep", "majority").exits(2).out())
        .contains("--distrust");
    assertThat(site.direct("resolve", path, "--distrust", "0").exits(2).out())
        .contains("do not fit the code");
    assertThat(site.direct("resolve", path, "--distrust", "0,1,3").exits(2).out())
        .contains("too few trusted");
    assertThat(group.get(4)).hasBinaryContent(right.get(4));

    site.direct("resolve", path, "--distrust", "0," + site.nameOfHolder(group.get(3))).exits(0);

    assertThat(contentsOf(group)).containsExactlyElementsOf(right);
    assertThat(site.status().get("disagreements")).isEmpty();
  }

  @Test
  void oneParityShowsThatSomethingIsWrongButNotWhat() throws IOException {
    site.write("/XOR-2-1-1024k/file", 2 * MIB, 3);
    List<Path> group = internalBlocks("/XOR-2-1-1024k/file");
    byte[] right = Files.readAllBytes(group.get(1));
    site.forge(group.get(1), 512, 512);

    assertReportedAndUntouched("/XOR-2-1-1024k/file", group, "[0, 2097152)");
    site.direct("resolve", "/XOR-2-1-1024k/file", "--keep", "majority").exits(2);
    site.direct("resolve", "/XOR-2-1-1024k/file", "--distrust", "1").exits(0);
    assertThat(group.get(1)).hasBinaryContent(right);
  }

  @Test
  void blockFilesThatAreGoneComeBack() throws IOException {
    byte[] bytes = site.write("/gone", MIB);
    List<Path> replicas = site.replicas("/gone", 0, 0);
    Files.delete(replicas.get(0));
    Files.delete(replicas.get(1));
    scrub("/gone").exits(0);
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
  }

  @Test
  void replicasThatAreGoneAreCountedAndCopiedAgain() throws IOException {
    // A file of its own: the sweeps that follow a repair could find them gone before the scrub.
    byte[] bytes = site.write("/wholly-gone", MIB);
    for (Path replica : site.replicas("/wholly-gone", 0, 0).subList(0, 2)) {
      Files.delete(Site.metaOf(replica));
      Files.delete(replica);
    }
    // So could a comparison, which asks each holder.
    AdminRun scrub = site.direct("scrub", "--json", "--no-compare", "/wholly-gone");
    assertThat(scrub.exits(2).json().get("replicasMissing").asInt()).isEqualTo(2);
    Site.eventually()
        .untilAsserted(
            () ->
                assertThat(contentsOf(site.replicas("/wholly-gone", 0, 0)))
                    .containsExactly(bytes, bytes, bytes));
  }

  @Test
  void appendsTruncatesAndMovesThatRaceAScrubRaiseNoAlarm() throws Exception {
    site.write("/busy/file", MIB);
    AtomicBoolean over = new AtomicBoolean();
    CompletableFuture<Integer> changes =
        CompletableFuture.supplyAsync(
            () -> keepChanging(new org.apache.hadoop.fs.Path("/busy/file"), over));
    long before = site.counter("ReplicasCorrected") + site.counter("VersionConflicts");
    try {
      for (int round = 0; round < 25 || CHANGES.get() < 6; round++) {
        assertThat(changes).isNotDone();
        scrub("/busy").exits(0);
      }
    } finally {
      over.set(true);
    }

    assertThat(changes.get()).isGreaterThanOrEqualTo(6);
    assertThat(site.counter("ReplicasCorrected") + site.counter("VersionConflicts"))
        .isEqualTo(before);
  }

  private static int keepChanging(org.apache.hadoop.fs.Path path, AtomicBoolean over) {
    try (DistributedFileSystem fs = site.fs()) {
      Random random = new Random(1);
      while (!over.get()) {
        byte[] more = new byte[1 + random.nextInt(5000)];
        random.nextBytes(more);
        try (OutputStream out = fs.append(path)) {
          out.write(more);
        }
        int change = CHANGES.incrementAndGet();
        fs.setReplication(path, (short) (3 + change % 2));
        if (change % 3 == 0) {
          fs.truncate(path, MIB - change);
          Site.eventually().until(() -> fs.isFileClosed(path));
        }
      }
      return CHANGES.get();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  private static void assertReportedAndUntouched(String path, List<Path> copies, String range)
      throws IOException {
    List<byte[]> before = contentsOf(copies);

    assertThat(site.direct("scrub", path).exits(2).out())
        .containsSubsequence("overwrote nothing", "COPIES DISAGREE", path, range);

    assertThat(contentsOf(copies)).containsExactlyElementsOf(before);
    assertThat(site.status().at("/disagreements/0/path").asText()).isEqualTo(path);
  }

  private static AdminRun scrub(String path) {
    return site.direct("scrub", "--json", "--rate", "1g", path);
  }

  private static long bytesOnTheWire() {
    return site.counter("BytesFetched");
  }

  private static List<Path> internalBlocks(String path) throws IOException {
    List<Path> blocks = new ArrayList<>();
    for (int unit = 0; unit < 5; unit++) {
      blocks.addAll(site.replicas(path, 0, unit));
    }
    return blocks;
  }

  private static List<byte[]> contentsOf(List<Path> files) throws IOException {
    List<byte[]> contents = new ArrayList<>();
    for (Path file : files) {
      contents.add(Files.readAllBytes(file));
    }
    return contents;
  }

  /** As an append by a client with other settings leaves it. */
  private static void rechecksum(Path replica, SectorLayout layout) throws IOException {
    byte[] bytes = Files.readAllBytes(replica);
    ByteBuffer meta =
        ByteBuffer.allocate((int) layout.header().metaLengthFor(bytes.length))
            .put(layout.header().toBytes());
    for (int at = 0; at < bytes.length; at += layout.sectorBytes()) {
      meta.putInt(layout.crc().of(bytes, at, Math.min(layout.sectorBytes(), bytes.length - at)));
    }
    Files.write(Site.metaOf(replica), meta.array());
  }
}
