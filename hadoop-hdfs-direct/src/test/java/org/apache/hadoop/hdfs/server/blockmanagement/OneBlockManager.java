package org.apache.hadoop.hdfs.server.blockmanagement;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.protocol.Block;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.DatanodeInfo;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.server.namenode.Namesystem;
import org.apache.hadoop.hdfs.server.protocol.DatanodeStorage;

/** Stock's own maps of one block's holders and marks, with no thread and no namespace. */
public final class OneBlockManager extends BlockManager {
  private BlockInfo block;
  private Consumer<DatanodeDescriptor> onReport;

  public OneBlockManager() throws IOException {
    super(
        (Namesystem)
            Proxy.newProxyInstance(
                Namesystem.class.getClassLoader(),
                new Class<?>[] {Namesystem.class},
                (self, method, arguments) -> null),
        false,
        new HdfsConfiguration());
  }

  /**
   * @param onReport what stock goes on to do once it has marked a replica
   */
  public BlockInfo startOver(int replication, Consumer<DatanodeDescriptor> onReport) {
    this.onReport = onReport;
    if (block != null) {
      corruptReplicas.removeFromCorruptReplicasMap(block);
    }
    block = new BlockInfoContiguous(new Block(1, 1000, 1001), (short) replication);
    return block;
  }

  public DatanodeStorageInfo addHolder(int number) {
    DatanodeDescriptor node =
        new DatanodeDescriptor(
            new DatanodeID("127.0.0.1", "localhost", "node" + number, number, 0, 0, 0));
    DatanodeStorageInfo storage =
        new DatanodeStorageInfo(node, new DatanodeStorage("disk" + number));
    block.addStorage(storage, block);
    return storage;
  }

  public void delete(DatanodeStorageInfo storage) {
    block.removeStorage(storage);
    corruptReplicas.removeFromCorruptReplicasMap(block, storage.getDatanodeDescriptor());
  }

  public boolean isMarked(DatanodeStorageInfo storage) {
    return corruptReplicas.isReplicaCorrupt(block, storage.getDatanodeDescriptor());
  }

  @Override
  public void findAndMarkBlockAsCorrupt(
      ExtendedBlock reported, DatanodeInfo node, String storageId, String why) {
    corruptReplicas.addToCorruptReplicasMap(
        block,
        (DatanodeDescriptor) node,
        why,
        CorruptReplicasMap.Reason.CORRUPTION_REPORTED,
        false);
    onReport.accept((DatanodeDescriptor) node);
  }

  @Override
  public BlockInfo getStoredBlock(Block any) {
    return block;
  }

  @Override
  public boolean isPopulatingReplQueues() {
    return true;
  }

  @Override
  void recountReplica(BlockInfo stored, Block replica, DatanodeStorageInfo storage) {}
}
