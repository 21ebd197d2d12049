package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.lookup.NameNodes;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockProto;
import org.hdfsdirect.hdfs.proto.ReplicaRepairProtos.CheckInResponseProto;
import org.hdfsdirect.hdfs.proto.ScrubProtos.ScrubOrderProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.settings.LiveSettings;
import org.hdfsdirect.hdfs.support.threads.Lanes;

/**
 * Fetches each NameNode's orders to mend, and brings it the verdicts and the list of suspects.
 * Stock's heartbeat has no room for those, and checking in is also how a NameNode knows that this
 * DataNode can mend.
 */
public final class CheckIns {
  /** A list costs as much as it is long, so a long one is not sent for each new entry. */
  private static final int SUSPECTS_PER_MILLISECOND = 25;

  private final Replicas replicas;
  private final NameNodes nameNodes;
  private final DamageLedger ledger;
  private final FunctionRaisingIOE<String, Boolean> hasLoaded;
  private final Lanes lanes;
  private final LiveSettings live;
  private volatile Consumer<ScrubOrderProto> scrubs = order -> {};

  /**
   * @param hasLoaded whether the ledger has all that it knew of a pool before the last start
   */
  public CheckIns(
      Replicas replicas,
      NameNodes nameNodes,
      DamageLedger ledger,
      FunctionRaisingIOE<String, Boolean> hasLoaded,
      LiveSettings live,
      Lanes lanes) {
    this.live = live;
    this.replicas = replicas;
    this.nameNodes = nameNodes;
    this.ledger = ledger;
    this.hasLoaded = hasLoaded;
    this.lanes = lanes;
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
    lanes.start("check-in", this, () -> nameNodes.byPool().forEach(this::checkIn));
  }

  private void checkIn(String poolId, List<NameNodes.Link> links) {
    links.forEach(link -> lanes.start("check-in", link, () -> checkIn(poolId, link)));
  }

  /** Goes on while replicas become suspects, since the NameNode may be about to delete others. */
  private void checkIn(String poolId, NameNodes.Link link) throws IOException {
    boolean hasNews = replicas.uuid().isPresent();
    while (hasNews) {
      long openings = ledger.openings();
      Optional<List<Long>> suspects =
          hasLoaded.apply(poolId)
              ? Optional.of(live.heals() ? ledger.suspects(poolId) : List.of())
              : Optional.empty();
      Optional<CheckInResponseProto> answer = link.checkIn(replicas.uuid().orElseThrow(), suspects);
      follow(answer.orElse(CheckInResponseProto.getDefaultInstance()));
      replicas
          .clock()
          .sleep(
              TimeUnit.MILLISECONDS.toNanos(
                  suspects.map(List::size).orElse(0) / SUSPECTS_PER_MILLISECOND));
      hasNews = answer.isPresent() && ledger.openings() != openings;
    }
  }

  private void follow(CheckInResponseProto orders) throws IOException {
    for (BlockProto order : orders.getOrdersList()) {
      ReplicaId block = ReplicaId.of(order);
      Optional<StoredReplica> held = replicas.find(block.key());
      if (held.isPresent()) {
        ledger.order(held.get());
      } else {
        nameNodes.post(SweepResult.skipped(block).toVerdict());
      }
    }
    if (orders.hasScrub()) {
      scrubs.accept(orders.getScrub());
    }
  }
}
