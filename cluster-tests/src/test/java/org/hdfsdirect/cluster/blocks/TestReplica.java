package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.hadoop.hdfs.BlockReader;
import org.apache.hadoop.hdfs.client.impl.BlockReaderFactory;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DataNodeInsides;
import org.hdfsdirect.cluster.FingerprintAttribute;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/** One replica's files, with what they held before any damage. Damage that hits nothing fails. */
record TestReplica(
    TestFile file, DataNode node, StoredReplica stored, byte[] goodData, byte[] goodMeta) {
  static TestReplica of(TestFile file, DataNode node, StoredReplica stored) throws IOException {
    return new TestReplica(
        file,
        node,
        stored,
        Files.readAllBytes(stored.dataFile().toPath()),
        Files.readAllBytes(stored.metaFile().toPath()));
  }

  Path data() {
    return stored.dataFile().toPath();
  }

  Path meta() {
    return stored.metaFile().toPath();
  }

  void damageData(Fault fault) throws IOException {
    damage(fault, data());
  }

  void damageMeta(Fault fault) throws IOException {
    damage(fault, meta());
  }

  void flipInByte(long... offsets) throws IOException {
    damageData(Fault.bits(Arrays.stream(offsets).map(offset -> 8 * offset).toArray()));
  }

  void flipChecksumBit(int sector, int bit) throws IOException {
    damageMeta(Fault.bits(8L * (MetaHeader.BYTES + 4 * sector) + bit));
  }

  /**
   * Puts other bytes in whole sectors, under checksums that match them, and leaves no fingerprint.
   */
  void forge(int offset, byte[] bytes) throws IOException {
    FingerprintAttribute.dropFingerprint(meta());
    forgeUnderItsFingerprint(offset, bytes);
  }

  void forgeUnderItsFingerprint(int offset, byte[] bytes) throws IOException {
    damageData(Fault.overwrite(offset, bytes));
    ByteBuffer checksums = ByteBuffer.allocate(4 * ((bytes.length + 511) / 512));
    for (int at = 0; at < bytes.length; at += 512) {
      checksums.putInt(Crc.CRC32C.of(bytes, at, Math.min(512, bytes.length - at)));
    }
    damageMeta(Fault.overwrite(MetaHeader.BYTES + offset / 128, checksums.array()));
  }

  /** With its list of replicas from a clean stop, a DataNode would not look at the files. */
  void forgetCleanShutdown() throws IOException {
    Files.deleteIfExists(poolDirectory().resolve("replicas"));
  }

  /** Where finalized and rbw are. */
  Path poolDirectory() {
    return Path.of(stored.volume().getBaseURI())
        .resolve("current")
        .resolve(stored.id().poolId())
        .resolve("current");
  }

  /** Points the stock volume scanner at it. */
  void scan() {
    DataNodeInsides.scanNext(node, stored.volume().getStorageID(), stored.id().toBlock());
  }

  boolean isWholeOnDisk() throws IOException {
    try {
      return Arrays.equals(Files.readAllBytes(data()), goodData)
          && Arrays.equals(Files.readAllBytes(meta()), goodMeta);
    } catch (NoSuchFileException notInPlace) {
      return false;
    }
  }

  void awaitHealed() {
    TestCluster.eventually().alias("healing of " + data()).until(this::isWholeOnDisk);
  }

  /**
   * Reads from this DataNode alone, with the stock client's reader, so no other can cover for it.
   */
  byte[] read(int offset, int length) throws IOException {
    return read(offset, length, true);
  }

  byte[] read(int offset, int length, boolean verifyChecksums) throws IOException {
    LocatedBlock here = locatedHere();
    here.setBlockToken(file.located().getBlockToken());
    byte[] range = new byte[length];
    try (BlockReader reader =
        new BlockReaderFactory(file.fs().getClient().getConf())
            .setInetSocketAddress(node.getXferAddress())
            .setRemotePeerFactory(file.fs().getClient())
            .setDatanodeInfo(here.getLocations()[0])
            .setBlock(here.getBlock())
            .setBlockToken(here.getBlockToken())
            .setFileName(file.path().toString())
            .setClientName("test")
            .setStartOffset(offset)
            .setLength(length)
            .setVerifyChecksum(verifyChecksums)
            .setCachingStrategy(CachingStrategy.newDefaultStrategy())
            .setClientCacheContext(file.fs().getClient().getClientContext())
            .setConfiguration(file.fs().getConf())
            .build()) {
      reader.readFully(range, 0, length);
    }
    return range;
  }

  void assertServesWhole() throws IOException {
    assertThat(Arrays.mismatch(read(0, goodData.length), goodData))
        .as("first wrong byte")
        .isEqualTo(-1);
  }

  /** The DataNode sends what it has, and the stock client's own check rejects it. */
  void assertLost(int offset) {
    assertThatThrownBy(() -> read(offset, 1))
        .isInstanceOf(org.apache.hadoop.fs.ChecksumException.class);
  }

  /** As a client does that has met a checksum error. */
  void report() throws IOException {
    file.fs().getClient().reportBadBlocks(new LocatedBlock[] {locatedHere()});
  }

  long counter(String name) {
    return TestCluster.counter(node, name);
  }

  private LocatedBlock locatedHere() {
    DatanodeInfo info =
        new DatanodeInfo.DatanodeInfoBuilder().setNodeID(node.getDatanodeId()).build();
    return new LocatedBlock(stored.id().toBlock(), new DatanodeInfo[] {info});
  }

  private void damage(Fault fault, Path target) throws IOException {
    long seed = file.cluster().mini.getDataNodes().indexOf(node);
    assertThat(new Injector(seed).inject(fault, target).hits()).as("the fault's hits").isNotEmpty();
  }
}
