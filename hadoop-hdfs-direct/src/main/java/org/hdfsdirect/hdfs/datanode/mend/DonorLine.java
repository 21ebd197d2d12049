package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.time.Duration;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.EarlyRequests;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.jspecify.annotations.Nullable;

/** One stream's requests to the donors of its block, which can be ahead of its repairs. */
public final class DonorLine implements AutoCloseable {
  /** The locator's answers are shared, and take a lock. */
  private static final long PLACEMENT_KEPT_NANOS = Duration.ofSeconds(1).toNanos();

  private final ChunkDonors donors;
  private final EarlyRequests early;
  private final ReplicaId replica;
  private final DaemonClock clock;
  private @Nullable Placement placement;
  private long staleNanos;

  /** Whether the last repair needed a second replica, so that the next is likely to. */
  private boolean isDense;

  private @Nullable SectorPlaces asked;

  DonorLine(ChunkDonors donors, EarlyRequests early, ReplicaId replica, DaemonClock clock) {
    this.donors = donors;
    this.early = early;
    this.replica = replica;
    this.clock = clock;
  }

  /** Sends the first requests that the repair of these sectors will make, and does not wait. */
  public void askAhead(SectorPlaces places) {
    Placement holders = placement;
    if (holders != null) {
      donors.askAhead(replica, holders, places, early, isDense ? 2 : 1);
      asked = places;
    }
  }

  /** Offers copies until nothing is pending, or none of the holders that are known is left. */
  ChunkDonors.Round offerTo(ChunkRepair repair, PickedSectors picked) throws IOException {
    ChunkDonors.Round round =
        donors.new Round(repair, replica, picked.places(), picked.copy(), early);
    Placement holders = placement();
    if (holders != null) {
      if (isDense && !picked.places().equals(asked)) {
        askAhead(picked.places());
      }
      round.offerFrom(holders);
    }
    isDense = round.replicasAsked() > 1;
    return round;
  }

  /** Lets go of its connections. It may be used again. */
  @Override
  public void close() {
    early.close();
  }

  /** A lookup that failed is not repeated at once either, since each may take seconds. */
  private @Nullable Placement placement() {
    if (clock.nanos() >= staleNanos) {
      placement = donors.locate(replica).orElse(null);
      staleNanos = clock.nanos() + PLACEMENT_KEPT_NANOS;
    }
    return placement;
  }
}
