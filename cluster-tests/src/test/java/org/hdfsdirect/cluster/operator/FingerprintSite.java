package org.hdfsdirect.cluster.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeTestUtils;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.cluster.FingerprintAttribute;
import org.hdfsdirect.cluster.QuickSettings;
import org.hdfsdirect.hdfs.datanode.fingerprint.Fingerprint;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

/** Six DataNodes that copy and rebuild without delay, and ways to ask what is proven. */
abstract class FingerprintSite {
  static final int MIB = Site.MIB;
  static final String RS = "RS-3-2-1024k";
  static final String XOR = "XOR-2-1-1024k";
  static Site site;

  @BeforeAll
  static void start() throws Exception {
    Configuration conf = QuickSettings.withBlocksOf(Site.BLOCK);
    conf.set("dfs.namenode.redundancy.interval.seconds", "1");
    conf.set("dfs.namenode.reconstruction.pending.timeout-sec", "2");
    FaultyDecoders.installIn(conf);
    site = Site.start(conf, 6);
    site.awaitReports();
    try (DistributedFileSystem fs = site.fs()) {
      for (String policy : List.of(RS, XOR)) {
        fs.enableErasureCodingPolicy(policy);
        fs.mkdirs(at("/" + policy));
        fs.setErasureCodingPolicy(at("/" + policy), policy);
      }
    }
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  static org.apache.hadoop.fs.Path at(String path) {
    return new org.apache.hadoop.fs.Path(path);
  }

  /** Returns its internal blocks, once each holds the fingerprints of all. */
  static List<Path> writeGroup(String path, int units) throws IOException {
    site.write(path, 3 * MIB + 100, 1);
    Site.eventually().until(() -> site.blocks(path).get(0).getLocations().length == units);
    List<Path> blocks = new ArrayList<>();
    for (int unit = 0; unit < units; unit++) {
      Path block = site.replicas(path, 0, unit).get(0);
      Site.eventually().until(() -> heldBy(block).orElseThrow().byIndex().size() == units);
      blocks.add(block);
    }
    return blocks;
  }

  static StoredReplica stored(Path replica) {
    long blockId = Block.filename2id(replica.getFileName().toString());
    return site.holderOf(replica)
        .direct
        .replicas()
        .find(new ExtendedBlockId(blockId, site.mini().getNamesystem().getBlockPoolId()))
        .orElseThrow();
  }

  static Optional<HeldFingerprints> heldBy(Path replica) {
    return HeldFingerprints.on(stored(replica));
  }

  /** Each replica of the file's last block must have a born fingerprint that is its checksums'. */
  static void assertBorn(String path, int replicas) throws IOException {
    int last = site.blocks(path).size() - 1;
    Site.eventually()
        .until(
            () ->
                site.blocks(path).get(last).getLocations().length == replicas
                    && site.replicas(path, last, 0).size() == replicas);
    for (Path replica : site.replicas(path, last, 0)) {
      Site.eventually().until(() -> stored(replica).stage() == StoredReplica.Stage.FINALIZED);
      byte[] meta = Files.readAllBytes(Site.metaOf(replica));
      ByteString digest =
          ByteString.copyFrom(
              DigestUtils.sha256(Arrays.copyOfRange(meta, MetaHeader.BYTES, meta.length)));
      assertThat(heldBy(replica).flatMap(held -> held.of(0)))
          .contains(new Fingerprint(digest, Fingerprint.BORN));
    }
  }

  static List<String> states(String path) throws IOException {
    return site.direct("inspect", "--json", path).json().get("proofs").findValuesAsText("state");
  }

  static void dropFingerprints(List<Path> replicas) throws IOException {
    for (Path replica : replicas) {
      FingerprintAttribute.dropFingerprint(Site.metaOf(replica));
    }
  }

  static List<byte[]> contents(List<Path> files) throws IOException {
    List<byte[]> contents = new ArrayList<>();
    for (Path file : files) {
      contents.add(Files.readAllBytes(file));
    }
    return contents;
  }

  /** The NameNode hears that it is gone, and has another made. */
  static void lose(Path replica) throws IOException {
    ExtendedBlock block = stored(replica).id().toBlock();
    DataNode holder = site.holderOf(replica);
    holder.getFSDataset().invalidate(block.getBlockPoolId(), new Block[] {block.getLocalBlock()});
    Site.eventually().until(() -> !Files.exists(replica));
    DataNodeTestUtils.triggerBlockReport(holder);
  }

  static List<String> disputedFiles() throws IOException {
    return site.status().get("disagreements").findValuesAsText("path");
  }
}
