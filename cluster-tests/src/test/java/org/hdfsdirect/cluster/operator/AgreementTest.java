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
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.cluster.blocks.FaultyDisk;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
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
  void theOutvotedReplicaIsCorrectedInPlaceAndWhatItHeldIsKept() throws IOException {
    byte[] bytes = site.write("/forged", 2 * MIB + 100);
    Path odd = site.replicas("/forged", 0, 0).get(1);
    site.forge(odd, 2 * MIB - 512, 612);
    byte[] held = Arrays.copyOfRange(Files.readAllBytes(odd), 2 * MIB, 2 * MIB + 100);
    site.direct("scrub", "--no-compare", "/forged").exits(0);
    assertThat(Files.readAllBytes(odd)).isNotEqualTo(bytes);

    assertThat(site.direct("scrub", "/forged").exits(0).out()).contains("Corrected 1 replica");

    assertThat(odd).hasBinaryContent(bytes);
    assertThat(Site.metaOf(odd))
        .hasSameBinaryContentAs(Site.metaOf(site.replicas("/forged", 0, 0).get(0)));
    assertThat(Site.volumeOf(odd).resolve(".direct-guesses"))
        .content()
        .contains(Base64.getEncoder().encodeToString(held));
  }

  @Test
  void aReplicaThatIsWrongThroughoutIsCorrectedToo() throws IOException {
    byte[] bytes = site.write("/all wrong", 3 * MIB);
    List<Path> replicas = site.replicas("/all wrong", 0, 0);
    site.forge(replicas.get(0), 0, 3 * MIB);
    Site.damage(Fault.garbledPages(1L), List.of(Site.metaOf(replicas.get(1))));

    scrub("/all wrong").exits(0);

    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
  }

  @Test
  void aTieWaitsForTheReplicaThatIsSlowToHeal() throws Exception {
    byte[] bytes = site.write("/slow", MIB);
    List<Path> replicas = site.replicas("/slow", 0, 0);
    site.forge(replicas.get(0), 600 * 1024, 512);
    Site.damage(Fault.garbledPages(1L), List.of(Site.metaOf(replicas.get(1))));
    long before = site.counter("VersionConflicts");

    CompletableFuture<AdminRun> scrub;
    try (FaultyDisk disk = new FaultyDisk(site.holderOf(replicas.get(1)))) {
      disk.holdUpBackgroundReadsOf(replicas.get(1).toFile());
      scrub = CompletableFuture.supplyAsync(() -> scrub("/slow"));
      Site.eventually()
          .alias("both other holders have looked twice")
          .until(() -> site.counter("VersionConflicts") >= before + 4);
    }

    scrub.get().exits(0);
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

    assertThat(scrub("/mixed").exits(0).json().get("replicasCorrected").asInt()).isEqualTo(2);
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
  void aCorrectionIsCountedThoughOtherBytesStayInDispute() throws IOException {
    byte[] bytes = site.write("/both", MIB);
    List<Path> replicas = site.replicas("/both", 0, 0);
    site.forge(replicas.get(0), 0, 512);
    site.forge(replicas.get(0), 4096, 512);
    site.forge(replicas.get(1), 4096, 512);

    JsonNode summary = scrub("/both").exits(2).json();
    byte[] healed = Files.readAllBytes(replicas.get(0));
    site.delete("/both");

    assertThat(healed).startsWith(Arrays.copyOf(bytes, 4096));
    assertThat(summary.get("replicasCorrected").asInt()).isEqualTo(1);
    assertThat(summary.get("replicasDisagreeing").asInt()).isEqualTo(3);
  }

  @Test
  void zerosDoNotOutvoteData() throws IOException {
    site.write("/zeros", MIB);
    List<Path> replicas = site.replicas("/zeros", 0, 0);
    site.forge(replicas.get(0), 0, new byte[512]);
    site.forge(replicas.get(1), 0, new byte[512]);
    assertReportedAndUntouched("/zeros", replicas, "[0, 512)");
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

    assertThat(scrub(path).exits(0).json().get("replicasCorrected").asInt()).isPositive();

    assertThat(contentsOf(group)).containsExactlyElementsOf(right);
    assertThat(site.status().get("disagreements")).isEmpty();
  }

  /** Of two blocks, at least one is not that of the member whose turn it is. */
  @Test
  void aHolderThatWasRightlyAccusedHeedsTheNextAccusationAtOnce() throws IOException {
    String path = "/RS-3-2-1024k/twice";
    site.write(path, 13 * MIB + 300, 5);
    List<Path> group = internalBlocks(path);
    List<byte[]> right = contentsOf(group);

    for (int round = 0; round < 2; round++) {
      site.awaitIdle();
      site.forge(group.get(0), 4 * MIB, 512);
      site.forge(group.get(1), 0, 512);

      scrub(path).exits(0);

      assertThat(contentsOf(group)).containsExactlyElementsOf(right);
    }
  }

  @Test
  void oneParityShowsThatSomethingIsWrongButNotWhat() throws IOException {
    site.write("/XOR-2-1-1024k/file", 2 * MIB, 3);
    List<Path> group = internalBlocks("/XOR-2-1-1024k/file");
    site.forge(group.get(1), 512, 512);

    assertReportedAndUntouched("/XOR-2-1-1024k/file", group, "[0, 2097152)");
    site.delete("/XOR-2-1-1024k/file");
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
