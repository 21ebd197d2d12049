package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.lookup.ReplicaLocator;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.EarlyRequests;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;

/** Brings other DataNodes' copies to a repair, no more of them than it needs. */
public final class ChunkDonors {
  /** With more replicas than this, the odds that the next one helps are nil. */
  private static final int MAX_ASKED = 8;

  private final ReplicaLocator locator;
  private final PeerClient peers;

  private final DamageRecorder damage;
  private final StripeDecoder decoder;

  public ChunkDonors(
      ReplicaLocator locator,
      PeerClient peers,
      DamageRecorder damage,
      Configuration conf,
      boolean mayGuess) {
    this.locator = locator;
    this.peers = peers;

    this.damage = damage;
    decoder = new StripeDecoder(conf, mayGuess);
  }

  public DonorLine lineFor(ReplicaId replica, DaemonClock clock) {
    return new DonorLine(this, new EarlyRequests(peers), replica, clock);
  }

  /** Offers copies until nothing is pending or nobody is left to ask. */
  Round offerTo(ChunkRepair repair, ReplicaId replica, long offset, ChunkCopy local)
      throws IOException {
    try (EarlyRequests early = new EarlyRequests(peers)) {
      Round round = new Round(repair, replica, SectorPlaces.of(offset, local), local, early);
      Optional<Placement> kept = locate(replica);
      if (kept.isPresent()) {
        round.offerFrom(kept.get());
      }
      Optional<Placement> fresh =
          repair.isDone() ? Optional.empty() : locator.locateAfresh(replica);
      if (fresh.isPresent() && !holdersOf(fresh).equals(holdersOf(kept))) {
        round.offerFrom(fresh.get());
      }
      return round;
    }
  }

  Optional<Placement> locate(ReplicaId replica) {
    return locator.locate(replica);
  }

  /** Asks those whom a round would ask first: so many replicas, or the sources of a decode. */
  void askAhead(
      ReplicaId replica,
      Placement placement,
      SectorPlaces places,
      EarlyRequests early,
      int replicas) {
    List<PeerHolder> holders = donorsOf(replica, placement);
    for (int at = 0; at < Math.min(replicas, holders.size()); at++) {
      early.send(holders.get(at).node(), places.request(replica, places.all()));
    }
    if (holders.isEmpty() && placement.striping() != null && placement.confirms(replica)) {
      new StripeSources(early, placement, replica, places, places.all())
          .askAhead(places.all(), false);
    }
  }

  /** The .meta header that the block's other holders have. */
  Optional<MetaHeader> header(ReplicaId replica, Placement placement) {
    return peers.promptFirst(placement.holders()).stream()
        .limit(MAX_ASKED)
        .flatMap(
            holder ->
                peers
                    .ask(Question.extent(holder.node(), placement.asHeldBy(holder, replica)))
                    .map(ReplicaExtent::header)
                    .stream())
        .findFirst();
  }

  /** In the order of asking. */
  private List<PeerHolder> donorsOf(ReplicaId replica, Placement placement) {
    return peers.promptFirst(
        placement.striping() == null
            ? placement.holders()
            : placement.holdersOf(replica.blockId()));
  }

  private static Optional<Set<PeerHolder>> holdersOf(Optional<Placement> placement) {
    return placement.map(known -> Set.copyOf(known.holders()));
  }

  /** The donors of one repair. */
  final class Round {
    private final ChunkRepair repair;
    private final ReplicaId replica;
    private final SectorPlaces places;
    private final ChunkCopy local;
    private final EarlyRequests early;
    private final Set<DatanodeID> answered = new HashSet<>(4);
    private final Map<PeerHolder, ChunkCopy> offered = new HashMap<>(4);

    private boolean holdersNamed;
    private int spareCopies;
    private int failedCopies;

    Round(
        ChunkRepair repair,
        ReplicaId replica,
        SectorPlaces places,
        ChunkCopy local,
        EarlyRequests early) {
      this.repair = repair;
      this.replica = replica;
      this.places = places;
      this.local = local;
      this.early = early;
    }

    int replicasAsked() {
      return answered.size();
    }

    /** Until then a copy that would settle the matter may exist, and no guess is due. */
    boolean hasAskedAllHolders() {
      return holdersNamed;
    }

    /**
     * The live copies elsewhere, less those that were asked and failed. A group counts its spares.
     */
    int otherCopies() {
      return Math.max(0, spareCopies - failedCopies);
    }

    /** Call when the repair has finished, and before its results overwrite the local copy. */
    void reportOtherVersions() {
      for (Map.Entry<PeerHolder, ChunkCopy> donor : offered.entrySet()) {
        if (repair.isContradictedBy(donor.getValue())) {
          damage.versionConflict(replica, donor.getKey().node(), places.offset());
        }
      }
    }

    void offerFrom(Placement placement) throws IOException {
      holdersNamed = true;
      int live = 0;
      for (PeerHolder holder : placement.holders()) {
        live += holder.marked() ? 0 : 1;
      }
      spareCopies =
          Math.max(
              0,
              live
                  - (placement.striping() == null
                      ? 0
                      : placement.striping().getNumDataUnits() - 1));
      // Stock may have marked a replica because it is another file's, under the same id.
      boolean trustsMarked = placement.ownMarked() && live == 0;
      boolean latest = placement.confirms(replica);
      for (PeerHolder holder : donorsOf(replica, placement)) {
        if (repair.isDone() || answered.size() >= MAX_ASKED) {
          return;
        }
        if (!answered.contains(holder.node())
            && ask(holder, latest, trustsMarked || !holder.marked())) {
          answered.add(holder.node());
        }
        failedCopies += repair.isDone() ? 0 : 1;
      }
      if (!repair.isDone() && placement.striping() != null && latest) {
        StripeDecoder.Decode decode =
            decoder.decode(early, placement, replica, places, local, repair.pending());
        repair.offerDecoded(decode.copy());
        for (PeerHolder odd : decode.oddSources()) {
          damage.versionConflict(placement.recordOf(odd.blockId()), odd.node(), places.offset());
        }
      }
    }

    /**
     * @param trusted otherwise its checksums may prove our bytes, and ours its bytes, but it cannot
     *     vouch for itself
     */
    private boolean ask(PeerHolder holder, boolean latest, boolean trusted) {
      if (answered.isEmpty() && lacksOnlyChecksums()) {
        // A lost .meta file then costs a hundredth of the block.
        Optional<ChunkCopy> checksums = fetch(holder, new BitSet(), latest);
        checksums.ifPresent(repair::tryChecksumsOf);
        if (checksums.isEmpty() || repair.isDone()) {
          return checksums.isPresent();
        }
      }
      Optional<ChunkCopy> copy = fetch(holder, repair.pending(), latest);
      if (copy.isPresent() && !trusted) {
        repair.offerUntrusted(copy.get());
      } else if (copy.isPresent()) {
        repair.offer(copy.get());
        offered.put(holder, copy.get());
      }
      return copy.isPresent();
    }

    private Optional<ChunkCopy> fetch(PeerHolder holder, BitSet wanted, boolean latest) {
      Optional<ChunkReply> reply =
          early.fetch(holder.node(), places.request(replica, wanted), latest);
      reply.map(ChunkReply::later).ifPresent(repair::tryLaterChecksums);
      return reply.map(ChunkReply::copy);
    }

    private boolean lacksOnlyChecksums() {
      if (local.absentChecksums().isEmpty()) {
        return false;
      }
      BitSet withChecksums = repair.pending();
      withChecksums.andNot(local.absentChecksums());
      return withChecksums.isEmpty() && !repair.pending().intersects(local.absentData());
    }
  }
}
