package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.Closeable;
import java.io.IOException;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLink;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;

/**
 * Fetches each NameNode's orders to mend, and brings it the verdicts. Stock's heartbeat has no room
 * for either, and checking in is also how a NameNode knows that this DataNode can mend.
 */
public final class CheckIns implements Closeable {
  private final DataNode datanode;
  private final NameNodeLinks nameNodes;
  private final SweepQueue sweeps;
  private final WorkLanes lanes = new WorkLanes("check-in");

  private volatile Consumer<ScrubOrderProto> scrubs = order -> {};

  public CheckIns(DataNode datanode, NameNodeLinks nameNodes, SweepQueue sweeps) {
    this.datanode = datanode;
    this.nameNodes = nameNodes;
    this.sweeps = sweeps;
  }

  /** An order that nobody listens for is not lost, since each check-in brings it again. */
  public void passScrubOrdersTo(Consumer<ScrubOrderProto> listener) {
    scrubs = listener;
  }

  /** Does not wait, so a NameNode that hangs holds up no other. */
  public void checkInEverywhere() throws IOException {
    for (NameNodeLink link : nameNodes.all()) {
      if (datanode.getDatanodeUuid() != null) {
        lanes.start(link, () -> checkIn(link));
      }
    }
  }

  @Override
  public void close() {
    lanes.close();
  }

  private void checkIn(NameNodeLink link) throws IOException {
    CheckInResponseProto orders =
        link.checkIn(datanode.getDatanodeUuid()).orElse(CheckInResponseProto.getDefaultInstance());
    for (BlockProto order : orders.getOrdersList()) {
      sweeps.order(ReplicaId.of(order));
    }
    if (orders.hasScrub()) {
      scrubs.accept(orders.getScrub());
    }
    sweeps.startSweeps();
  }
}
