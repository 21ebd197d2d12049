package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.conf.ReconfigurationException;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Copies and reconstructions that are not what was written. */
class WrongCopyTest extends FingerprintSite {
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void whatAFaultyDecoderRebuildsNeverGoesLive(boolean withFingerprints) throws IOException {
    String path = "/" + RS + "/decoded-" + withFingerprints;
    List<Path> blocks = writeGroup(path, 5);
    byte[] right = Files.readAllBytes(blocks.get(1));
    if (!withFingerprints) {
      dropFingerprints(blocks);
    }
    long refused = site.counter("CopiesRefused");
    FaultyDecoders.FAULTS_LEFT.set(1);

    Path rebuilt = loseAndAwaitRebuilt(path, blocks, 1);

    assertThat(FaultyDecoders.FAULTS_LEFT).hasValue(0);
    assertThat(site.counter("CopiesRefused")).isEqualTo(refused + 1);
    assertThat(rebuilt).hasBinaryContent(right);
    assertThat(states(path)).containsExactly(withFingerprints ? "PROVEN" : "UNPROVEN");
    assertThat(heldBy(rebuilt).map(held -> held.byIndex().size()).orElse(0))
        .isEqualTo(withFingerprints ? 5 : 0);
    site.delete(path);
  }

  @Test
  void aBlockThatIsRebuiltFromAForgeryIsRefusedAndItsSourceCorrected() throws IOException {
    String path = "/" + RS + "/misled";
    List<Path> blocks = writeGroup(path, 5);
    List<byte[]> right = contents(blocks);
    // A reconstruction reads its sources in the order of the group.
    site.forgeUnderItsFingerprint(blocks.get(0), 4096, 4096);
    long refused = site.counter("CopiesRefused");

    Path rebuilt = loseAndAwaitRebuilt(path, blocks, 4);

    assertThat(site.counter("CopiesRefused")).isGreaterThan(refused);
    assertThat(rebuilt).hasBinaryContent(right.get(4));
    Site.eventually().until(() -> Arrays.equals(Files.readAllBytes(blocks.get(0)), right.get(0)));
  }

  @Test
  void aRebuildFromAWrongSourceThatOnlyObservesIsCorrectedInPlace() throws Exception {
    String path = "/" + RS + "/observed";
    List<Path> blocks = writeGroup(path, 5);
    byte[] right = Files.readAllBytes(blocks.get(4));
    site.forgeUnderItsFingerprint(blocks.get(0), 4096, 4096);
    DataNode observer = site.holderOf(blocks.get(0));
    setMode(observer, "observe");
    try {
      Path rebuilt = loseAndAwaitRebuilt(path, blocks, 4);

      Site.eventually().until(() -> Arrays.equals(Files.readAllBytes(rebuilt), right));
    } finally {
      site.delete(path);
      setMode(observer, "heal");
    }
  }

  @Test
  void aMemberThatOnlyObservesForgetsTheFingerprintOfABlockThatWasResolved() throws Exception {
    String path = "/" + XOR + "/resolved";
    List<Path> blocks = writeGroup(path, 3);
    site.forge(blocks.get(2), 4096, 4096);
    Fingerprint wrong = new Fingerprint(ByteString.copyFrom(new byte[32]), Fingerprint.BORN);
    long parity = stored(blocks.get(2)).id().blockId();
    heldBy(blocks.get(0)).orElseThrow().with(parity, wrong).storeOn(stored(blocks.get(0)));
    DataNode observer = site.holderOf(blocks.get(0));
    setMode(observer, "observe");
    try {
      site.direct("resolve", path, "--distrust", "2").exits(0);

      assertThat(heldBy(blocks.get(0)).orElseThrow().of(parity)).isEmpty();
    } finally {
      site.delete(path);
      setMode(observer, "heal");
    }
  }

  private static void setMode(DataNode node, String mode) throws ReconfigurationException {
    node.reconfigureProperty("dfs.direct.mode", mode);
  }

  @Test
  void aRebuildFromAWrongSourceWithoutAFingerprintIsCorrectedInPlace() throws IOException {
    String path = "/" + RS + "/stuck";
    List<Path> blocks = writeGroup(path, 5);
    byte[] right = Files.readAllBytes(blocks.get(4));
    site.forge(blocks.get(0), 4096, 4096);
    long corrected = site.counter("ReplicasCorrected");

    Path rebuilt = loseAndAwaitRebuilt(path, blocks, 4);

    Site.eventually().until(() -> site.counter("ReplicasCorrected") > corrected);
    assertThat(rebuilt).hasBinaryContent(right);
    site.delete(path);
  }

  /**
   * As when a client has computed a wrong parity, of which the group then holds the fingerprint.
   */
  @Test
  void aRebuildThatNoBytesCouldMatchIsNotRefusedForEver() throws IOException {
    String path = "/" + XOR + "/misborn";
    List<Path> blocks = writeGroup(path, 3);
    byte[] right = Files.readAllBytes(blocks.get(2));
    Fingerprint wrong = new Fingerprint(ByteString.copyFrom(new byte[32]), Fingerprint.BORN);
    long parity = stored(blocks.get(2)).id().blockId();
    blocks.forEach(block -> heldBy(block).orElseThrow().with(parity, wrong).storeOn(stored(block)));

    Path rebuilt = loseAndAwaitRebuilt(path, blocks, 2);

    site.direct("scrub", path).exits(2);
    assertThat(rebuilt).hasBinaryContent(right);
    assertThat(site.blocks(path).get(0).getLocations()).hasSize(3);
    site.delete(path);
  }

  @Test
  void whereNoRightOneCanBeMadeAReconstructionGoesAheadAndIsListed() throws IOException {
    String path = "/" + XOR + "/hopeless";
    List<Path> blocks = writeGroup(path, 3);
    site.forgeUnderItsFingerprint(blocks.get(0), 4096, 4096);

    loseAndAwaitRebuilt(path, blocks, 2);

    Site.eventually().until(() -> disputedFiles().contains(path));
    assertThat(
            site.direct("inspect", "--json", path).exits(2).json().at("/proofs/0/failingDataNodes"))
        .hasSize(2);
    site.delete(path);
  }

  @Test
  void aMoveFromAForgedReplicaIsRefusedAndThatReplicaCorrected() throws IOException {
    byte[] bytes = site.write("/spread", MIB, 2);
    Path forged = site.replicas("/spread", 0, 0).get(0);
    site.forgeUnderItsFingerprint(forged, 512, 512);

    assertThat(site.tryMove("/spread", forged, forged)).isFalse();

    Site.eventually().until(() -> Arrays.equals(Files.readAllBytes(forged), bytes));
    site.move("/spread", forged, forged);
    assertBorn("/spread", 2);
  }

  @Test
  void aLoneForgeryIsCopiedAsOnStockAndTheCopyIsKnownToFail() throws IOException {
    site.write("/only", MIB, 1);
    site.forgeUnderItsFingerprint(site.replicas("/only", 0, 0).get(0), 512, 512);

    try (DistributedFileSystem fs = site.fs()) {
      fs.setReplication(at("/only"), (short) 2);
    }

    Site.eventually().until(() -> site.blocks("/only").get(0).getLocations().length == 2);
    assertThat(
            site.direct("inspect", "--json", "/only")
                .exits(2)
                .json()
                .at("/proofs/0/failingDataNodes"))
        .hasSize(2);
    site.delete("/only");
  }

  @Test
  void aHealedReplicaIsKeptThoughAForgeryIsAllThatAnswers() throws Exception {
    byte[] bytes = site.write("/outvoted", MIB);
    List<Path> replicas = site.replicas("/outvoted", 0, 0);
    site.forgeUnderItsFingerprint(replicas.get(1), 20_480, 512);
    Site.damage(Fault.bits(99), List.of(replicas.get(0)));
    DataNode forger = site.holderOf(replicas.get(1));
    setMode(forger, "observe");
    try {
      site.holderOf(replicas.get(2))
          .direct
          .replicas()
          .hidden(stored(replicas.get(2)).id().key(), () -> site.direct("scrub", "/outvoted"));
    } finally {
      setMode(forger, "heal");
    }

    assertThat(replicas.get(0)).hasBinaryContent(bytes);
    assertThat(Site.volumeOf(replicas.get(0)))
        .isDirectoryNotContaining("glob:**/.direct-displaced-*" + replicas.get(0).getFileName());
    site.direct("scrub", "/outvoted").exits(0);
    assertThat(contents(replicas)).containsOnly(bytes);
    site.delete("/outvoted");
  }

  @Test
  void theStatusGivesTheShareOfEachState() throws IOException {
    site.write("/proven", 3 * MIB, 1);
    site.write("/witnessed", 70_001, 1);
    site.write("/unproven", 50_003, 1);
    dropFingerprints(site.replicas("/witnessed", 0, 0));
    dropFingerprints(site.replicas("/unproven", 0, 0));
    site.direct("scrub", "/witnessed").exits(0);

    Site.eventually()
        .untilAsserted(
            () -> {
              JsonNode shares = site.status().at("/verification/fingerprints");
              assertThat(shares.get("provenBytes").asLong()).isGreaterThanOrEqualTo(3 * MIB);
              assertThat(shares.get("unchangedBytes").asLong()).isEqualTo(70_001);
              assertThat(shares.get("unprovenBytes").asLong()).isEqualTo(50_003);
            });
    assertThat(site.direct("status").out())
        .containsPattern("proof: +9\\d% proven since it was written");
  }

  private static Path loseAndAwaitRebuilt(String path, List<Path> blocks, int unit)
      throws IOException {
    lose(blocks.get(unit));
    Site.eventually()
        .until(
            () ->
                site.blocks(path).get(0).getLocations().length == blocks.size()
                    && site.replicas(path, 0, unit).stream()
                        .anyMatch(block -> block.toString().contains("finalized")));
    return site.replicas(path, 0, unit).get(0);
  }
}
