package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedAction;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The operator sees each version of a disputed replica, and chooses. */
class ResolveTest {
  private static final int MIB = Site.MIB;
  private static Site site;

  @BeforeAll
  static void start() throws IOException {
    site = Site.start(QuickSettings.withBlocksOf(Site.BLOCK), 3);
    site.awaitReports();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void inspectShowsEachVersionOfEachRangeAndChangesNothing() throws IOException {
    byte[] bytes = site.write("/it's shown", Site.BLOCK + MIB + 100);
    assertThat(site.direct("inspect", "/it's shown").exits(0).out()).contains("in 0 of 2 blocks");
    List<Path> replicas = site.replicas("/it's shown", 1, 0);
    site.forge(replicas.get(0), 512, new byte[1024]);
    site.forge(replicas.get(1), MIB, 100);

    JsonNode disputes =
        site.direct("inspect", "--json", "/it's shown").exits(2).json().get("disputes");

    assertThat(disputes).hasSize(1);
    JsonNode ranges = disputes.at("/0/ranges");
    assertThat(ranges)
        .map(range -> range.get("inFile").toString())
        .containsExactly(
            "{\"start\":4194816,\"end\":4195840}", "{\"start\":5242880,\"end\":5242980}");
    assertThat(ranges.at("/0/versions"))
        .map(
            version ->
                version.get("dataNodes").size()
                    + " "
                    + version.get("zeros")
                    + " "
                    + version.get("sha256").asText())
        .containsExactlyInAnyOrder(
            "1 true " + DigestUtils.sha256Hex(new byte[1024]),
            "2 false " + DigestUtils.sha256Hex(Arrays.copyOfRange(bytes, 4_194_816, 4_195_840)));
    assertThat(site.direct("inspect", "/it's shown").exits(2).out())
        .containsPattern(site.nameOfHolder(replicas.get(0)) + " +on 1 of 3 replicas; all zeros")
        .contains("shown' --keep NODE --dry-run");

    site.direct("resolve", "/it's shown", "--keep", "majority").exits(0);
    replicas.forEach(
        replica ->
            assertThat(replica)
                .hasBinaryContent(Arrays.copyOfRange(bytes, Site.BLOCK, bytes.length)));
    assertThat(site.status().get("disagreements")).isEmpty();
  }

  /** As after a NameNode was restored from an old image, and gave out the id and stamp again. */
  @Test
  void theOneRightReplicaOutlastsTwoOfAnotherFileWhichAreKeptWhole() throws IOException {
    byte[] bytes = site.write("/reused", 4 * MIB);
    byte[] old = site.write("/old", 4 * MIB - 1);
    List<Path> replicas = site.replicas("/reused", 0, 0);
    byte[] other = Arrays.copyOf(old, bytes.length);
    site.forge(replicas.get(0), 0, other);
    site.forge(replicas.get(1), 0, other);
    String right = site.nameOfHolder(replicas.get(2));

    AdminRun scrub = site.direct("scrub", "--json", "/reused");
    assertThat(replicas.get(2)).hasBinaryContent(bytes);
    assertThat(scrub.exits(2).json().get("replicasCorrected").asInt()).isZero();

    assertThat(site.direct("resolve", "/reused", "--keep", right, "--dry-run").exits(0).out())
        .containsSubsequence(
            "Would replace 4,194,304 bytes",
            "Would replace 4,194,304 bytes",
            "Nothing was changed");
    assertThat(replicas.get(0)).hasBinaryContent(other);

    JsonNode changes =
        site.direct("resolve", "--json", "/reused", "--keep", right).exits(0).json().get("changes");

    assertThat(changes.findValuesAsText("keptAs"))
        .hasSize(2)
        .allSatisfy(kept -> assertThat(Path.of(kept)).hasBinaryContent(other));
    replicas.forEach(replica -> assertThat(replica).hasBinaryContent(bytes));
    assertThat(site.status().get("disagreements")).isEmpty();
    assertThat(
            site.direct("scrub", "--json", "/reused").exits(0).json().get("sectorsMended").asInt())
        .isZero();
  }

  @Test
  void theRollbackOfAnUpgradeOutlastsAScrubAndAWrongChoice() throws IOException {
    byte[] bytes = site.write("/upgraded", MIB + 100);
    List<Path> replicas = site.replicas("/upgraded", 0, 0);
    byte[] meta = Files.readAllBytes(Site.metaOf(replicas.get(2)));
    Path previousData = linkAsAnUpgradeDoes(replicas.get(2));
    Path previousMeta = linkAsAnUpgradeDoes(Site.metaOf(replicas.get(2)));
    byte[] wrong = Arrays.copyOf(bytes, 100);
    site.forge(replicas.get(0), MIB, wrong);
    site.forge(replicas.get(1), MIB, wrong);

    AdminRun scrub = site.direct("scrub", "/upgraded");
    assertThat(previousData).hasBinaryContent(bytes);
    scrub.exits(2);
    site.direct("resolve", "/upgraded", "--keep", "majority").exits(0);

    assertThat(replicas.get(2)).hasSameBinaryContentAs(replicas.get(0));
    assertThat(previousData).hasBinaryContent(bytes);
    assertThat(previousMeta).hasBinaryContent(meta);
  }

  @ParameterizedTest
  @CsvSource({"1, false", "2, true"})
  void aGuessDoesNotReachTheRollbackAndAProofDoes(int replication, boolean reaches)
      throws IOException {
    String path = "/flipped" + replication;
    byte[] bytes = site.write(path, MIB, replication);
    Path replica = site.replicas(path, 0, 0).get(0);
    Path previous = linkAsAnUpgradeDoes(replica);
    Site.damage(Fault.bits(77), List.of(replica));
    byte[] flipped = Files.readAllBytes(replica);

    site.direct("scrub", path).exits(0);

    assertThat(replica).hasBinaryContent(bytes);
    assertThat(previous).hasBinaryContent(reaches ? bytes : flipped);
  }

  @Test
  void aChoiceThatSettlesNothingChangesNothing() throws IOException {
    site.write("/tie", MIB, 2);
    List<Path> replicas = site.replicas("/tie", 0, 0);
    site.forge(replicas.get(0), 0, 512);
    Site.damage(Fault.zeroedPages(100), replicas);
    byte[] before = Files.readAllBytes(replicas.get(0));
    Map<String, String> refusals =
        Map.of(
            "--keep=majority",
            "has a majority",
            "--keep=nowhere:1",
            "names none of its holders",
            "--keep=127.0.0.1",
            "names several of its holders",
            "--distrust=1",
            "not erasure-coded",
            "--keep=" + site.nameOfHolder(replicas.get(1)),
            "is damaged");

    refusals.forEach(
        (choice, cause) ->
            assertThat(site.direct("resolve", "/tie", choice).exits(2).out())
                .contains(cause, "is not settled"));

    site.direct("resolve", "/tie").failsWith("give either --keep or --distrust");
    site.direct("resolve", "/tie", "--keep=majority", "--block=blk_1").failsWith("has no block");
    site.direct("inspect", "/").failsWith("is not a file");
    site.direct("inspect", "/absent").failsWith("does not exist");
    assertThat(replicas.get(0)).hasBinaryContent(before);
    site.delete("/tie");
  }

  @Test
  void bytesThatCouldNotBeComparedAreNotCalledAgreed() throws IOException {
    site.write("/hidden", MIB, 2);
    List<Path> replicas = site.replicas("/hidden", 0, 0);
    site.forge(replicas.get(0), 0, 512);
    Site.damage(Fault.garbledPages(0), replicas.subList(1, 2));

    assertThat(site.direct("inspect", "/hidden").exits(1).out()).contains("was not compared there");
    site.direct("resolve", "/hidden", "--keep", "majority").exits(2);

    site.delete("/hidden");
  }

  @Test
  void onlyTheSuperuserMayLookOrChoose() throws IOException {
    site.write("/guarded", 1000);

    UserGroupInformation.createRemoteUser("guest")
        .doAs(
            (PrivilegedAction<Void>)
                () -> {
                  site.direct("inspect", "/guarded").failsWith("Superuser privilege is required");
                  site.direct("resolve", "/guarded", "--keep", "majority")
                      .failsWith("Superuser privilege is required");
                  return null;
                });
  }

  private static Path linkAsAnUpgradeDoes(Path file) throws IOException {
    Path previous =
        Path.of(file.toString().replaceFirst("/current/finalized/", "/linked/finalized/"));
    Files.createDirectories(previous.getParent());
    return Files.createLink(previous, file);
  }
}
