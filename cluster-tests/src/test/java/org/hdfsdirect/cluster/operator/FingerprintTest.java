package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileChecksum;
import org.apache.hadoop.hdfs.DFSOutputStream;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.hdfs.server.datanode.ReplicaBeingWritten;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.compare.Agreement;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica's fingerprint through its life, and what a scrub makes of one that fails it. */
class FingerprintTest extends FingerprintSite {
  @Test
  void itIsBornInThePipelineAndOutlastsAppendsAndTruncates() throws IOException {
    try (DistributedFileSystem fs = site.fs()) {
      fs.mkdirs(at("/life"));
      try (FSDataOutputStream out = fs.create(at("/life/log"))) {
        writeAndFlush(out, 1, 510, 1, 700, 70_000, 3);
      }
      assertBorn("/life/log", 3);
      try (FSDataOutputStream out = fs.append(at("/life/log"))) {
        writeAndFlush(out, 5, 1000, 9);
      }
      assertBorn("/life/log", 3);
      truncate(fs, "/life/log", 50_001);
      assertBorn("/life/log", 3);
      fs.allowSnapshot(at("/life"));
      fs.createSnapshot(at("/life"), "s");
      truncate(fs, "/life/log", 777);
    }

    assertBorn("/life/log", 3);
    assertBorn("/life/.snapshot/s/log", 3);
    assertThat(site.direct("inspect", "/life/log").exits(0).out())
        .contains(": proven since it was written");
  }

  @Test
  void itOutlastsTheRecoveryOfAPipelineAndOfALease() throws Exception {
    try (DistributedFileSystem fs = site.fs()) {
      HdfsDataOutputStream out = (HdfsDataOutputStream) fs.create(at("/recovered"));
      writeAndFlush(out, 70_001);
      long stamp = site.blocks("/recovered").get(0).getBlock().getGenerationStamp();
      openReplicaOf("/recovered").stopWriter(10_000);
      writeAndFlush(out, 300);
      assertThat(site.blocks("/recovered").get(0).getBlock().getGenerationStamp())
          .isGreaterThan(stamp);
      DFSTestUtil.abortStream((DFSOutputStream) out.getWrappedStream());
      fs.recoverLease(at("/recovered"));
      Site.eventually().until(() -> fs.isFileClosed(at("/recovered")));
    }

    assertThat(states("/recovered")).containsExactly("PROVEN");
    // The DataNode that joined the pipeline saw no writer's bytes, and takes its peers' at a scrub.
    assertThat(site.replicas("/recovered", 0, 0))
        .filteredOn(replica -> heldBy(replica).isPresent())
        .hasSizeGreaterThanOrEqualTo(2);
  }

  @Test
  void anOldWriterThatFillsItsSectorDuringARecoveryRaisesNoAlarm() throws IOException {
    try (DistributedFileSystem fs = site.fs();
        FSDataOutputStream out = fs.create(at("/overtaken"), (short) 1)) {
      writeAndFlush(out, 100);
      ExtendedBlock block = site.blocks("/overtaken").get(0).getBlock();
      site.holderOf(openReplicaOf("/overtaken").getBlockFile().toPath())
          .direct
          .fingerprints()
          .carryThrough(
              block,
              block.getBlockId(),
              () -> {
                writeAndFlush(out, 412);
                return true;
              });
    }
    assertBorn("/overtaken", 1);
  }

  @Test
  void aChecksumThatRotsUnderAWriterIsNoPartOfIt() throws IOException {
    try (DistributedFileSystem fs = site.fs();
        FSDataOutputStream out = fs.create(at("/rotting"))) {
      writeAndFlush(out, 70_000);
      Site.damage(Fault.bits(8 * 20), List.of(openReplicaOf("/rotting").getMetaFile().toPath()));
    }
    Site.eventually().until(() -> site.blocks("/rotting").get(0).getLocations().length == 3);

    JsonNode scrub = site.direct("scrub", "--json", "/rotting").exits(0).json();

    assertThat(scrub.get("replicasCorrected").asInt()).isZero();
    assertBorn("/rotting", 3);
  }

  @Test
  void oneThatWasWitnessedOverAGuessGoesWhenTheGuessIsUndone() throws IOException {
    site.write("/guessed", 5000, 1);
    Path replica = site.replicas("/guessed", 0, 0).get(0);
    dropFingerprints(List.of(replica));
    Site.damage(Fault.bits(8 * 20), List.of(Site.metaOf(replica)));
    site.direct("scrub", "/guessed").exits(0);
    long blockId = stored(replica).id().blockId();
    assertThat(heldBy(replica).flatMap(held -> held.of(blockId))).isPresent();

    site.direct("undo", site.events("/guessed").get(0).get("id").asText()).exits(0);

    assertThat(heldBy(replica).flatMap(held -> held.of(blockId))).isEmpty();
    site.delete("/guessed");
  }

  @Test
  void itGoesWithAReplicaToAnotherDiskAndToItsCopies() throws IOException {
    site.write("/moved", MIB + 5, 2);
    List<Path> first = site.replicas("/moved", 0, 0);
    StoredReplica before = stored(first.get(0));
    DataNode holder = site.holderOf(first.get(0));
    FsVolumeSpi other =
        holder.direct.replicas().volumes().stream()
            .filter(volume -> volume != before.volume())
            .findAny()
            .orElseThrow();

    holder.getFSDataset().moveBlockAcrossVolumes(before.id().toBlock(), other);
    Site.eventually().until(() -> !Files.exists(first.get(0)));
    assertBorn("/moved", 2);
    site.move("/moved", first.get(1), first.get(1));
    assertBorn("/moved", 2);
    try (DistributedFileSystem fs = site.fs()) {
      fs.setReplication(at("/moved"), (short) 4);
    }
    assertBorn("/moved", 4);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void aScrubCorrectsAllButOneReplicaThatAgreeOnWrongBytes(int replication) throws IOException {
    String path = "/outvoted" + replication;
    byte[] bytes = site.write(path, MIB + 5, replication);
    List<Path> replicas = site.replicas(path, 0, 0);
    for (Path replica : replicas.subList(1, replication)) {
      site.forgeUnderItsFingerprint(replica, 4096, new byte[8192]);
    }
    byte[] forged = Files.readAllBytes(replicas.get(1));
    assertThat(site.direct("inspect", path).exits(2).out())
        .contains(": fails its fingerprint on ", "; matches a fingerprint");
    long corrected = site.counter("ReplicasCorrected");

    site.direct("scrub", path).exits(0);

    assertThat(contents(replicas)).allSatisfy(content -> assertThat(content).isEqualTo(bytes));
    assertThat(site.counter("ReplicasCorrected")).isEqualTo(corrected + replication - 1);
    assertThat(
            Site.volumeOf(replicas.get(1))
                .toFile()
                .listFiles(
                    (directory, name) -> name.endsWith(replicas.get(1).getFileName().toString())))
        .singleElement()
        .satisfies(kept -> assertThat(kept).hasBinaryContent(forged));
    assertBorn(path, replication);
    assertThat(disputedFiles()).doesNotContain(path);
  }

  @Test
  void twoReplicasThatAreWrongInDifferentPlacesCorrectEachOther() throws IOException {
    byte[] bytes = site.write("/both", MIB + 5, 2);
    List<Path> replicas = site.replicas("/both", 0, 0);
    site.forgeUnderItsFingerprint(replicas.get(0), 512, 1024);
    site.forgeUnderItsFingerprint(replicas.get(1), MIB, 5);

    site.direct("scrub", "/both").exits(0);

    assertThat(contents(replicas)).allSatisfy(content -> assertThat(content).isEqualTo(bytes));
  }

  @ParameterizedTest
  @CsvSource({XOR + ", 3, 0, -1", XOR + ", 3, 2, -1", RS + ", 5, 1, 4"})
  void aScrubCorrectsAsManyInternalBlocksAsThereAreParities(
      String policy, int units, int one, int another) throws IOException {
    String path = "/" + policy + "/forged" + one;
    List<Path> blocks = writeGroup(path, units);
    List<byte[]> right = contents(blocks);
    site.forgeUnderItsFingerprint(blocks.get(one), 4096, 4096);
    if (another >= 0) {
      site.forgeUnderItsFingerprint(blocks.get(another), 4096, new byte[4096]);
    }

    site.direct("scrub", path).exits(0);

    assertThat(contents(blocks)).containsExactlyElementsOf(right);
    assertThat(states(path)).containsExactly("PROVEN");
  }

  @Test
  void aHolderThatTheNameNodeStillListsAfterAMoveStopsNoCorrection() throws IOException {
    String path = "/" + XOR + "/balanced";
    List<Path> blocks = writeGroup(path, 3);
    byte[] right = Files.readAllBytes(blocks.get(2));
    site.forgeUnderItsFingerprint(blocks.get(2), 4096, 4096);
    DataNode former = site.holderOf(blocks.get(0));
    DataNodeTestUtils.pauseIBR(former);
    try {
      site.move(path, blocks.get(0), blocks.get(0));
      assertThat(site.blocks(path).get(0).getLocations()).hasSize(4);

      site.direct("scrub", path);
    } finally {
      DataNodeTestUtils.resumeIBR(former);
    }

    assertThat(Arrays.mismatch(Files.readAllBytes(blocks.get(2)), right)).isEqualTo(-1);
    site.delete(path);
  }

  @Test
  void aBlockThatIsCorrectedDuringAComparisonLeavesNoAlarm() throws IOException {
    String path = "/" + XOR + "/raced";
    List<Path> blocks = writeGroup(path, 3);
    int checker = 0;
    while (compare(blocks.get(checker), bytes -> {}) != Agreement.AGREES) {
      checker++;
    }
    Path forged = blocks.get((checker + 1) % 3);
    byte[] right = Files.readAllBytes(forged);
    byte[] rightMeta = Files.readAllBytes(Site.metaOf(forged));
    site.forgeUnderItsFingerprint(forged, 4096, 4096);

    Agreement found =
        compare(
            blocks.get(checker),
            bytes -> {
              Files.write(forged, right, StandardOpenOption.WRITE);
              Files.write(Site.metaOf(forged), rightMeta, StandardOpenOption.WRITE);
            });

    assertThat(Arrays.mismatch(Files.readAllBytes(forged), right)).isEqualTo(-1);
    assertThat(found).isEqualTo(Agreement.AGREES);
  }

  @Test
  void anAppendDoesNotBlessAForgery() throws IOException {
    site.write("/blessed", MIB, 2);
    site.forgeUnderItsFingerprint(site.replicas("/blessed", 0, 0).get(0), 0, 512);
    try (DistributedFileSystem fs = site.fs();
        FSDataOutputStream out = fs.append(at("/blessed"))) {
      writeAndFlush(out, 100);
    }
    Site.eventually().until(() -> states("/blessed").equals(List.of("FAILS")));

    site.direct("scrub", "/blessed").exits(0);

    assertBorn("/blessed", 2);
    List<byte[]> replicas = contents(site.replicas("/blessed", 0, 0));
    assertThat(replicas.get(0))
        .isEqualTo(replicas.get(1))
        .startsWith(Arrays.copyOf(site.write("/twin", MIB, 1), 512));
  }

  @Test
  void neitherRotNorAnAppendHidesALoneForgeryOrMakesOneUp() throws IOException {
    for (String path : List.of("/hidden", "/rotted")) {
      site.write(path, MIB, 1);
      Path only = site.replicas(path, 0, 0).get(0);
      if (path.equals("/hidden")) {
        site.forgeUnderItsFingerprint(only, 0, 512);
      }
      Site.damage(Fault.bits(8 * 2000), List.of(Site.metaOf(only)));
      try (DistributedFileSystem fs = site.fs();
          FSDataOutputStream out = fs.append(at(path))) {
        writeAndFlush(out, 100);
      }
    }

    assertBorn("/rotted", 1);
    site.direct("scrub", "/hidden").exits(2);
    assertThat(states("/hidden")).containsExactly("FAILS");
    try (DistributedFileSystem fs = site.fs()) {
      assertThatIOException().isThrownBy(() -> fs.getFileChecksum(at("/hidden")));
    }
    site.delete("/hidden");
  }

  @Test
  void aLoneReplicaThatFailsIsServedAndReportedUntilTheOperatorAcceptsIt() throws IOException {
    site.write("/lone", MIB, 1);
    Path only = site.replicas("/lone", 0, 0).get(0);
    site.forgeUnderItsFingerprint(only, 512, 512);
    byte[] forged = Files.readAllBytes(only);

    site.direct("scrub", "/lone").exits(2);
    site.direct("scrub", "/lone").exits(2);

    assertThat(disputedFiles()).contains("/lone");
    assertThat(site.direct("inspect", "/lone").exits(2).out())
        .contains("fails its fingerprint on " + site.nameOfHolder(only));
    try (DistributedFileSystem fs = site.fs()) {
      assertThat(DFSTestUtil.readFileAsBytes(fs, at("/lone"))).isEqualTo(forged);
      assertThatIOException().isThrownBy(() -> fs.getFileChecksum(at("/lone")));
    }
    assertThat(site.direct("resolve", "/lone", "--keep", "majority", "--dry-run").exits(0).out())
        .contains("Would accept");
    assertThat(states("/lone")).containsExactly("FAILS");
    site.direct("resolve", "/lone", "--keep", site.nameOfHolder(only)).exits(0);
    site.direct("scrub", "/lone").exits(0);
    assertThat(states("/lone")).containsExactly("UNCHANGED");
    assertThat(disputedFiles()).doesNotContain("/lone");
  }

  @Test
  void theOperatorsChoiceStandsAgainstAFingerprint() throws IOException {
    site.write("/chosen", MIB, 2);
    List<Path> replicas = site.replicas("/chosen", 0, 0);
    site.forgeUnderItsFingerprint(replicas.get(0), 512, 512);
    byte[] chosen = Files.readAllBytes(replicas.get(0));

    site.direct("resolve", "/chosen", "--keep", site.nameOfHolder(replicas.get(0))).exits(0);

    site.direct("scrub", "/chosen").exits(0);
    assertThat(contents(replicas)).allSatisfy(content -> assertThat(content).isEqualTo(chosen));
  }

  /** As when a NameNode was restored from an old image, and gave out an id and a stamp again. */
  @Test
  void twoBornFingerprintsThatDifferAreLeftToTheOperator() throws IOException {
    site.write("/twice", MIB, 2);
    List<Path> replicas = site.replicas("/twice", 0, 0);
    HeldFingerprints held = heldBy(replicas.get(0)).orElseThrow();
    site.forge(replicas.get(0), 0, MIB);
    byte[] meta = Files.readAllBytes(Site.metaOf(replicas.get(0)));
    ByteString digest =
        ByteString.copyFrom(
            DigestUtils.sha256(Arrays.copyOfRange(meta, MetaHeader.BYTES, meta.length)));
    held.with(0, new Fingerprint(digest, Fingerprint.BORN)).storeOn(stored(replicas.get(0)));
    List<byte[]> before = contents(replicas);

    site.direct("scrub", "/twice").exits(2);

    assertThat(contents(replicas)).containsExactlyElementsOf(before);
    assertThat(states("/twice")).containsExactly("UNPROVEN");
    site.delete("/twice");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/older", "/" + XOR + "/older"})
  void olderDataIsWitnessedByItsFirstCleanScrub(String path) throws IOException {
    List<Path> copies;
    if (path.contains(XOR)) {
      copies = writeGroup(path, 3);
    } else {
      site.write(path, MIB, 2);
      copies = site.replicas(path, 0, 0);
    }
    List<byte[]> right = contents(copies);
    dropFingerprints(copies);
    assertThat(site.direct("inspect", path).exits(0).out()).contains(": unproven");

    site.direct("scrub", path).exits(0);

    assertThat(site.direct("inspect", path).exits(0).out()).contains(": unchanged since 20");
    site.forgeUnderItsFingerprint(copies.get(1), 0, 512);
    site.direct("scrub", path).exits(0);
    assertThat(contents(copies)).containsExactlyElementsOf(right);
  }

  @Test
  void aReplicaThatLostItsFingerprintTakesItsPeers() throws IOException {
    site.write("/copied", MIB, 2);
    dropFingerprints(site.replicas("/copied", 0, 0).subList(0, 1));

    site.direct("scrub", "/copied").exits(0);

    assertBorn("/copied", 2);
  }

  @Test
  void aFileChecksumComesFromAReplicaThatMatches() throws IOException {
    site.write("/summed", 2 * MIB, 3);
    try (DistributedFileSystem fs = site.fs()) {
      FileChecksum right = fs.getFileChecksum(at("/summed"));
      for (Path replica : site.replicas("/summed", 0, 0).subList(0, 2)) {
        site.forgeUnderItsFingerprint(replica, 0, new byte[512]);
      }

      for (int tries = 0; tries < 10; tries++) {
        assertThat(fs.getFileChecksum(at("/summed"))).isEqualTo(right);
      }
    }
    site.delete("/summed");
  }

  private static Agreement compare(Path replica, SweepPace pace) throws IOException {
    return site.holderOf(replica).direct.comparison().scrub(stored(replica).id(), pace);
  }

  private static ReplicaBeingWritten openReplicaOf(String path) throws IOException {
    ExtendedBlockId block = ExtendedBlockId.fromExtendedBlock(site.blocks(path).get(0).getBlock());
    return (ReplicaBeingWritten)
        site.mini().getDataNodes().stream()
            .map(node -> node.direct.replicas().inMemory(block))
            .filter(Objects::nonNull)
            .findAny()
            .orElseThrow();
  }

  private static void writeAndFlush(FSDataOutputStream out, int... lengths) throws IOException {
    for (int length : lengths) {
      byte[] bytes = new byte[length];
      new Random(length).nextBytes(bytes);
      out.write(bytes);
      out.hflush();
    }
  }

  private static void truncate(DistributedFileSystem fs, String path, int length)
      throws IOException {
    fs.truncate(at(path), length);
    Site.eventually().until(() -> fs.isFileClosed(at(path)));
  }
}
