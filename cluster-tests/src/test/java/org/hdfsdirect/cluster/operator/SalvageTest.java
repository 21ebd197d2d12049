package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivilegedExceptionAction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.DFSTestUtil;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.impl.FsDatasetUtil;
import org.apache.hadoop.security.UserGroupInformation;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SalvageTest {
  @TempDir static Path keys;
  private static Site site;
  @TempDir Path directory;

  @BeforeAll
  static void start() throws IOException {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("hadoop.security.key.provider.path", "jceks://file" + keys.resolve("keys.jks"));
    site = Site.start(conf, 3);
    site.awaitReports();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void copiesAllButTheSectorsThatNoReplicaProves() throws IOException {
    byte[] bytes = site.write("/a <b> é", Site.BLOCK + 700);
    site.damageEachReplicaElsewhere("/a <b> é");
    Site.damage(Fault.zeroedPages(3, 1023), site.replicas("/a <b> é", 0, 0));
    Site.damage(Fault.overwrite(600, new byte[50]), site.replicas("/a <b> é", 1, 0));

    assertSalvaged(
        "/a <b> é",
        bytes,
        3 * Site.PAGE,
        4 * Site.PAGE,
        Site.BLOCK - Site.PAGE,
        Site.BLOCK,
        Site.BLOCK + 512,
        Site.BLOCK + 700);

    assertThat(
            site.direct("salvage", "/a <b> é", directory.resolve("again").toString())
                .exits(2)
                .out())
        .contains("Salvaged 4,186,624 of 4,195,004 bytes from /a <b> é")
        .containsPattern("12288 +16384 +4096");
  }

  @Test
  void wholeAndEmptyFilesLoseNothing() throws IOException {
    assertSalvaged("/whole", site.write("/whole", 2 * Site.BLOCK));
    site.fs().create(new org.apache.hadoop.fs.Path("/empty")).close();
    assertSalvaged("/empty", new byte[0]);
  }

  @Test
  void goesOnAfterABlockWhoseFilesAreGone() throws IOException {
    byte[] bytes = site.write("/gone", Site.BLOCK + Site.MIB);
    for (Path replica : site.replicas("/gone", 0, 0)) {
      Files.delete(replica);
    }

    assertThat(assertSalvaged("/gone", bytes, 0, Site.BLOCK).get("warnings")).isNotEmpty();
  }

  @Test
  void keepsTheHeadOfReplicasThatWereCutShort() throws IOException {
    byte[] bytes = site.write("/cut", Site.MIB);
    Site.damage(Fault.truncation(Site.MIB - 2 * Site.PAGE), site.replicas("/cut", 0, 0));

    assertSalvaged("/cut", bytes, Site.MIB - 2 * Site.PAGE, Site.MIB);
  }

  @Test
  void decodesStripesAndAgreesWithStatusOnWhatIsLost() throws IOException {
    try (DistributedFileSystem fs = site.fs()) {
      fs.enableErasureCodingPolicy("XOR-2-1-1024k");
      fs.mkdirs(new org.apache.hadoop.fs.Path("/striped"));
      fs.setErasureCodingPolicy(new org.apache.hadoop.fs.Path("/striped"), "XOR-2-1-1024k");
    }
    byte[] bytes = site.write("/striped/row", 4 * Site.MIB + 300);
    Site.damage(Fault.zeroedPages(256 + 5), site.replicas("/striped/row", 0, 1));
    Site.damage(Fault.zeroedPages(256 + 5), site.replicas("/striped/row", 0, 2));
    JsonNode report =
        assertSalvaged(
            "/striped/row", bytes, 3 * Site.MIB + 5 * Site.PAGE, 3 * Site.MIB + 6 * Site.PAGE);
    site.direct("scrub", "/striped/row").exits(2);
    assertThat(site.status().at("/losses/files"))
        .filteredOn(file -> file.get("path").asText().equals("/striped/row"))
        .extracting(file -> file.get("ranges"))
        .containsExactly(report.get("lost"));

    bytes = site.write("/striped/block", 2 * Site.MIB + 300);
    Files.delete(site.replicas("/striped/block", 0, 0).get(0));
    assertSalvaged("/striped/block", bytes);
  }

  @Test
  void aDecodeMustPassTheStoredChecksum() throws IOException {
    try (DistributedFileSystem fs = site.fs()) {
      fs.enableErasureCodingPolicy("XOR-2-1-1024k");
      fs.mkdirs(new org.apache.hadoop.fs.Path("/forged"));
      fs.setErasureCodingPolicy(new org.apache.hadoop.fs.Path("/forged"), "XOR-2-1-1024k");
    }
    byte[] bytes = site.write("/forged/parity", 2 * Site.MIB);
    forgeFirstSector(site.replicas("/forged/parity", 0, 2).get(0));
    Site.damage(Fault.garbledPages(0), site.replicas("/forged/parity", 0, 0));

    assertSalvaged("/forged/parity", bytes, 0, 512);
    site.fs().delete(new org.apache.hadoop.fs.Path("/forged"), true);
  }

  @Test
  void twoReplicasOutrankAForgedOneWhicheverItIs() throws IOException {
    for (int odd = 0; odd < 3; odd++) {
      byte[] bytes = site.write("/odd" + odd, 10_000);
      forgeFirstSector(site.replicas("/odd" + odd, 0, 0).get(odd));
      assertSalvaged("/odd" + odd, bytes);
    }
  }

  @Test
  void versionsWithEqualSupportAreLeftOutAndNamed() throws IOException {
    byte[] bytes = site.write("/tie", 10_000);
    List<Path> replicas = site.replicas("/tie", 0, 0);
    forgeFirstSector(replicas.get(0));
    Files.delete(FsDatasetUtil.findMetaFile(replicas.get(1).toFile()).toPath());
    Files.delete(replicas.get(1));

    assertThat(assertSalvaged("/tie", bytes, 0, 512).get("warnings").toString())
        .contains("hold different bytes");
    site.fs().delete(new org.apache.hadoop.fs.Path("/tie"), false);
  }

  private static void forgeFirstSector(Path block) throws IOException {
    byte[] other = new byte[512];
    Arrays.fill(other, (byte) 'x');
    Site.damage(Fault.overwrite(0, other), List.of(block));
    byte[] checksum = ByteBuffer.allocate(4).putInt(Crc.CRC32C.of(other)).array();
    Path meta = FsDatasetUtil.findMetaFile(block.toFile()).toPath();
    Site.damage(Fault.overwrite(7, checksum), List.of(meta));
  }

  @Test
  void decryptsAFileInAnEncryptionZone() throws Exception {
    DFSTestUtil.createKey("key", site.mini(), site.conf());
    try (DistributedFileSystem fs = site.fs()) {
      fs.mkdirs(new org.apache.hadoop.fs.Path("/zone"));
      fs.createEncryptionZone(new org.apache.hadoop.fs.Path("/zone"), "key");
    }
    byte[] bytes = site.write("/zone/secret", Site.MIB + 5);
    Site.damage(Fault.zeroedPages(1), site.replicas("/zone/secret", 0, 0));

    assertSalvaged("/zone/secret", bytes, Site.PAGE, 2 * Site.PAGE);
  }

  @Test
  void saysSoWhenTheFileIsStillOpen() throws IOException {
    try (FileSystem fs = site.fs();
        FSDataOutputStream out = fs.create(new org.apache.hadoop.fs.Path("/open"))) {
      out.write(new byte[Site.BLOCK + 10]);
      out.hflush();
      assertThat(
              site.direct("salvage", "/open", directory.resolve("copy").toString()).exits(1).out())
          .contains("recoverLease -path " + site.conf().get("fs.defaultFS") + "/open");
    }
  }

  @Test
  void salvageScrubAndStatusCoverAFileWhoseWriterIsGone() throws IOException {
    byte[] bytes = new byte[100_333];
    new Random(1).nextBytes(bytes);
    DistributedFileSystem writer = site.fs();
    FSDataOutputStream out = writer.create(new org.apache.hadoop.fs.Path("/log <b>"));
    out.write(bytes);
    out.hsync();
    String name =
        writer
            .getClient()
            .getLocatedBlocks("/log <b>", 0)
            .getLastLocatedBlock()
            .getBlock()
            .getBlockName();
    writer.getClient().closeAllFilesBeingWritten(true);
    List<Path> replicas;
    try (Stream<Path> files = Files.walk(Path.of(site.mini().getDataDirectory()))) {
      replicas = files.filter(file -> file.endsWith(name)).toList();
    }

    Site.damage(Fault.zeroedPages(3), replicas.subList(0, 1));
    site.direct("scrub", "/log <b>").exits(0);
    assertThat(replicas.get(0)).hasBinaryContent(bytes);

    Path copy = directory.resolve("copy");
    site.direct("salvage", "/log <b>", copy.toString()).exits(1);
    assertThat(copy).hasBinaryContent(bytes);

    site.mini().setLeasePeriod(1, 3_600_000);
    try {
      await().until(() -> site.status().at("/stuckFiles").toString().contains("/log <b>"));
      assertThat(site.direct("status").out())
          .containsPattern("/log <b> +its writer is gone")
          .contains("recover-lease '" + site.conf().get("fs.defaultFS") + "/log <b>'");
    } finally {
      site.mini().setLeasePeriod(60_000, 3_600_000);
      site.fs().delete(new org.apache.hadoop.fs.Path("/log <b>"), false);
    }
  }

  @Test
  void badInputChangesNothing() throws Exception {
    site.write("/private", 100);
    site.fs().setPermission(new org.apache.hadoop.fs.Path("/private"), new FsPermission("600"));
    Path precious = Files.writeString(directory.resolve("precious"), "mine");
    String fresh = directory.resolve("fresh").toString();

    site.direct("salvage", "/private", precious.toString()).failsWith("exists");
    site.direct("salvage", "/nowhere", fresh).failsWith("/nowhere: no such file");
    site.direct("salvage", "/", fresh).failsWith("is not a file");
    site.direct("salvage", "/private", fresh + "/below").failsWith("no such file or directory");
    site.direct("salvage", "/private").failsWith("missing");
    UserGroupInformation.createUserForTesting("alice", new String[] {"users"})
        .doAs((PrivilegedExceptionAction<AdminRun>) () -> site.direct("salvage", "/private", fresh))
        .failsWith("Permission denied");

    assertThat(directory.toFile().list()).containsExactly("precious");
    assertThat(precious).hasContent("mine");
  }

  /** The lost ranges come as pairs of start and end. */
  private JsonNode assertSalvaged(String path, byte[] original, int... lost) throws IOException {
    Path local = directory.resolve(UUID.randomUUID().toString());
    JsonNode report =
        site.direct("salvage", "--json", path, local.toString())
            .exits(lost.length == 0 ? 0 : 2)
            .json();
    List<Integer> listed = new ArrayList<>();
    report.get("lost").forEach(range -> range.forEach(bound -> listed.add(bound.asInt())));
    assertThat(listed).isEqualTo(IntStream.of(lost).boxed().toList());
    byte[] expected = original.clone();
    for (int pair = 0; pair < lost.length; pair += 2) {
      Arrays.fill(expected, lost[pair], lost[pair + 1], (byte) 0);
    }
    assertThat(Arrays.mismatch(Files.readAllBytes(local), expected))
        .as("first wrong byte")
        .isEqualTo(-1);
    return report;
  }
}
