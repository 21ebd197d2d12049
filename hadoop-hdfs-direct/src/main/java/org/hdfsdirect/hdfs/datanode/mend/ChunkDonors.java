package org.hdfsdirect.hdfs.datanode.mend;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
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
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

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
    decoder = new StripeDecoder(peers, conf, mayGuess);
  }

  /** Offers copies until nothing is pending or nobody is left to ask. */
  Round offerTo(ChunkRepair repair, ReplicaId replica, long offset, ChunkCopy local)
      throws IOException {
    Round round = new Round(repair, replica, offset, local);
    Optional<Placement> kept = locator.locate(replica);
    if (kept.isPresent()) {
      round.offerFrom(kept.get());
    }
    Optional<Placement> fresh =
        repair.pending().isEmpty() ? Optional.empty() : locator.locateAfresh(replica);
    if (fresh.isPresent() && !holdersOf(fresh).equals(holdersOf(kept))) {
      round.offerFrom(fresh.get());
    }
    return round;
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

  private static Optional<Set<PeerHolder>> holdersOf(Optional<Placement> placement) {
    return placement.map(known -> Set.copyOf(known.holders()));
  }

  /** The donors of one repair. */
  final class Round {
    private final ChunkRepair repair;
    private final ReplicaId replica;
    private final long offset;
    private final ChunkCopy local;
    private final Set<DatanodeID> answered = new HashSet<>();
    private final Map<PeerHolder, ChunkCopy> offered = new HashMap<>();

    private boolean holdersNamed;
    private int spareCopies;
    private int failedCopies;

    private Round(ChunkRepair repair, ReplicaId replica, long offset, ChunkCopy local) {
      this.repair = repair;
      this.replica = replica;
      this.offset = offset;
      this.local = local;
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
          damage.versionConflict(replica, donor.getKey().node(), offset);
        }
      }
    }

    private void offerFrom(Placement placement) throws IOException {
      holdersNamed = true;
      spareCopies =
          Math.max(
              0,
              placement.liveHolders().size()
                  - (placement.striping() == null
                      ? 0
                      : placement.striping().getNumDataUnits() - 1));
      // Stock may have marked a replica because it is another file's, under the same id.
      boolean trustsMarked = placement.ownMarked() && placement.liveHolders().isEmpty();
      boolean latest = placement.confirms(replica);
      for (PeerHolder holder : peers.promptFirst(placement.holdersOf(replica.blockId()))) {
        if (repair.pending().isEmpty() || answered.size() >= MAX_ASKED) {
          return;
        }
        if (!answered.contains(holder.node())
            && ask(holder, latest, trustsMarked || !holder.marked())) {
          answered.add(holder.node());
        }
        failedCopies += repair.pending().isEmpty() ? 0 : 1;
      }
      if (!repair.pending().isEmpty() && placement.striping() != null && latest) {
        StripeDecoder.Decode decode =
            decoder.decode(placement, replica, offset, local, repair.pending());
        repair.offerDecoded(decode.copy());
        for (PeerHolder odd : decode.oddSources()) {
          damage.versionConflict(placement.recordOf(odd.blockId()), odd.node(), offset);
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
        if (checksums.isEmpty() || repair.pending().isEmpty()) {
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
          peers.fetch(
              holder.node(),
              new ChunkRequest(replica, offset, local.data().length, local.sectorBytes(), wanted),
              latest);
      reply.map(ChunkReply::later).ifPresent(repair::tryLaterChecksums);
      return reply.map(ChunkReply::copy);
    }

    private boolean lacksOnlyChecksums() {
      BitSet withChecksums = repair.pending();
      withChecksums.andNot(local.absentChecksums());
      return withChecksums.isEmpty() && !repair.pending().intersects(local.absentData());
    }
  }
}
