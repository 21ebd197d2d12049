package org.hdfsdirect.bench.scrub;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.security.token.block.ExportedBlockKeys;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfo;
import org.apache.hadoop.hdfs.server.blockmanagement.BlockInfoContiguous;
import org.apache.hadoop.hdfs.server.blockmanagement.DatanodeStorageInfo;
import org.apache.hadoop.hdfs.server.common.StorageInfo;
import org.apache.hadoop.hdfs.server.namenode.FSNamesystem;
import org.apache.hadoop.hdfs.server.namenode.INodeFile;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.hdfs.server.protocol.DatanodeRegistration;
import org.apache.hadoop.hdfs.server.protocol.DatanodeStorage;
import org.apache.hadoop.hdfs.server.protocol.SlowDiskReports;
import org.apache.hadoop.hdfs.server.protocol.SlowPeerReports;
import org.apache.hadoop.hdfs.server.protocol.StorageReport;
import org.apache.hadoop.util.VersionInfo;

/** DataNodes and blocks that exist only in a real NameNode's memory. */
final class SimulatedFleet {
  static final int VOLUMES = 12;
  static final long FIRST_BLOCK_ID = 1L << 31;
  static final long GENERATION_STAMP = 1001;

  private static final int BLOCKS_PER_FILE = 10_000;
  private static final int REPLICAS = 3;
  private static final long BLOCK_BYTES = 128 << 20;
  private static final long VOLUME_BYTES = 16L << 40;

  private final NameNode nameNode;
  private final List<DatanodeStorageInfo[]> storages = new ArrayList<>();

  SimulatedFleet(NameNode nameNode) {
    this.nameNode = nameNode;
  }

  static String uuidOf(int node) {
    return "datanode-" + node;
  }

  static String storageOf(int node, int volume) {
    return "DS-%036d".formatted((long) node * VOLUMES + volume);
  }

  void register(int node) throws IOException {
    DatanodeID id = new DatanodeID("127.0.0.1", "localhost", uuidOf(node), 1 + node, 0, 0, 0);
    StorageInfo layout = new StorageInfo(nameNode.getFSImage().getStorage());
    DatanodeRegistration registration =
        nameNode
            .getRpcServer()
            .registerDatanode(
                new DatanodeRegistration(
                    id, layout, new ExportedBlockKeys(), VersionInfo.getVersion()));
    StorageReport[] reports = new StorageReport[VOLUMES];
    Arrays.setAll(
        reports,
        volume ->
            new StorageReport(
                new DatanodeStorage(storageOf(node, volume)),
                false,
                VOLUME_BYTES,
                0,
                VOLUME_BYTES,
                0,
                0));
    nameNode
        .getRpcServer()
        .sendHeartbeat(
            registration,
            reports,
            0,
            0,
            0,
            0,
            0,
            null,
            false,
            SlowPeerReports.EMPTY_REPORT,
            SlowDiskReports.EMPTY_REPORT);
    storages.add(
        nameNode
            .getNamesystem()
            .getBlockManager()
            .getDatanodeManager()
            .getDatanode(uuidOf(node))
            .getStorageInfos());
  }

  /**
   * Straight into the block map, since ten million calls of {@code addBlock} would take an hour.
   */
  void addBlocks(FileSystem fileSystem, int count) throws IOException, IllegalAccessException {
    FSNamesystem namesystem = nameNode.getNamesystem();
    for (int first = 0; first < count; first += BLOCKS_PER_FILE) {
      Path path = new Path("/file" + first);
      fileSystem.create(path, (short) REPLICAS).close();
      BlockInfo[] blocks = new BlockInfo[Math.min(BLOCKS_PER_FILE, count - first)];
      namesystem.writeLock();
      try {
        INodeFile file = namesystem.getFSDirectory().getINode(path.toString()).asFile();
        for (int index = 0; index < blocks.length; index++) {
          blocks[index] = addBlock(first + index, file);
        }
        FieldUtils.writeField(file, "blocks", blocks, true);
      } finally {
        namesystem.writeUnlock();
      }
    }
  }

  private BlockInfo addBlock(int number, INodeFile file) {
    BlockInfo block =
        new BlockInfoContiguous(
            new Block(FIRST_BLOCK_ID + number, BLOCK_BYTES, GENERATION_STAMP), (short) REPLICAS);
    nameNode.getNamesystem().getBlockManager().addBlockCollection(block, file);
    for (int replica = 0; replica < REPLICAS; replica++) {
      storages.get((number + replica) % storages.size())[number / storages.size() % VOLUMES]
          .addBlock(block, block);
    }
    return block;
  }
}
