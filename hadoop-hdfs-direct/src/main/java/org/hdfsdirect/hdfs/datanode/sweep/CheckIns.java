package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLink;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodeLinks;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.WorkLanes;

/**
 * Fetches each NameNode's orders to mend, and brings it the verdicts and the list of suspects.
 * Stock's heartbeat has no room for those, and checking in is also how a NameNode knows that this
 * DataNode can mend.
 */
public final class CheckIns implements Closeable {

  /** A list costs as much as it is long, so a long one is not sent for each new entry. */
  private static final int SUSPECTS_PER_MILLISECOND = 100;

  private final DataNode datanode;
  private final NameNodeLinks nameNodes;
  private final SweepQueue sweeps;
  private final DamageLedger ledger;
  private final FunctionRaisingIOE<String, Boolean> hasLoaded;
  private final WorkLanes lanes = new WorkLanes("check-in");
  private volatile Consumer<ScrubOrderProto> scrubs = order -> {};

  /**
   * @param hasLoaded whether the ledger has all that it knew of a pool before the last start
   */
  public CheckIns(
      DataNode datanode,
      NameNodeLinks nameNodes,
      SweepQueue sweeps,
      DamageLedger ledger,
      FunctionRaisingIOE<String, Boolean> hasLoaded) {
    this.datanode = datanode;
    this.nameNodes = nameNodes;
    this.sweeps = sweeps;
    this.ledger = ledger;
    this.hasLoaded = hasLoaded;
  }

  /** An order that nobody listens for is not lost, since each check-in brings it again. */
  public void passScrubOrdersTo(Consumer<ScrubOrderProto> listener) {
    scrubs = listener;
  }

  /**
   * Does not wait, even to list the NameNodes: that takes stock's locks, and callers may hold
   * others. Each NameNode has its own lane, so one that hangs holds up no other.
   */
  public void checkInEverywhere() {
    lanes.start(this, () -> nameNodes.byPool().forEach(this::checkIn));
  }

  @Override
  public void close() {
    lanes.close();
  }

  private void checkIn(String poolId, List<NameNodeLink> links) {
    links.forEach(link -> lanes.start(link, () -> checkIn(poolId, link)));
  }

  /** Goes on while replicas become suspects, since the NameNode may be about to delete others. */
  private void checkIn(String poolId, NameNodeLink link) throws IOException, InterruptedException {
    boolean hasNews = datanode.getDatanodeUuid() != null;
    while (hasNews) {
      long openings = ledger.openings();
      Optional<List<Long>> suspects =
          hasLoaded.apply(poolId) ? Optional.of(ledger.suspects(poolId)) : Optional.empty();
      Optional<CheckInResponseProto> answer = link.checkIn(datanode.getDatanodeUuid(), suspects);
      follow(answer.orElse(CheckInResponseProto.getDefaultInstance()));
      Thread.sleep(suspects.map(List::size).orElse(0) / SUSPECTS_PER_MILLISECOND);
      hasNews = answer.isPresent() && ledger.openings() != openings;
    }
  }

  private void follow(CheckInResponseProto orders) throws IOException {
    for (BlockProto order : orders.getOrdersList()) {
      sweeps.order(ReplicaId.of(order));
    }
    if (orders.hasScrub()) {
      scrubs.accept(orders.getScrub());
    }
    sweeps.startSweeps();
  }
}
