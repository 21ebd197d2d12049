package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.PeerDigest;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;

/** Compares a replica with its peers by digest, and sector by sector only where those differ. */
final class ReplicaVote {
  private final PeerClient peers;
  private final OpenReplica own;
  private final ComparisonOutcome outcome;
  private final SweepPace pace;
  private final Map<SectorLayout, byte[]> ownDigests = new HashMap<>();
  private final List<PeerVersion> rivals = new ArrayList<>();
  private int agreeing = 1;
  private int silent;

  ReplicaVote(PeerClient peers, OpenReplica own, ComparisonOutcome outcome, SweepPace pace) {
    this.peers = peers;
    this.own = own;
    this.outcome = outcome;
    this.pace = pace;
  }

  void run(List<PeerHolder> holders) throws IOException {
    for (PeerHolder holder : holders) {
      PeerDigest theirs = peers.fetchDigest(holder.node(), own.id()).orElse(null);
      if (theirs == null) {
        silent++;
        outcome.note(Agreement.UNCOMPARED);
      } else if (Arrays.equals(theirs.bytes(), ownDigestUnder(theirs.layout()))) {
        agreeing++;
      } else {
        rivals.add(new PeerVersion(peers, holder, theirs.layout()));
      }
    }
    int stretchBytes = own.layout().chunksPerStretch() * own.layout().chunkBytes();
    long length = own.id().lengthBytes();
    for (long offset = 0; !rivals.isEmpty() && offset < length; offset += stretchBytes) {
      vote(offset, own.read(offset, (int) Math.min(stretchBytes, length - offset)));
      pace.after(stretchBytes);
    }
  }

  private byte[] ownDigestUnder(SectorLayout layout) throws IOException {
    byte[] digest = ownDigests.get(layout);
    if (digest == null) {
      boolean same = layout.equals(own.layout());
      digest = same ? own.digestOfChecksums() : own.digestOfChecksumsUnder(layout);
      ownDigests.put(layout, digest);
      pace.after(same ? 0 : own.id().lengthBytes());
    }
    return digest;
  }

  private void vote(long offset, ChunkCopy stretch) throws IOException {
    List<PeerVersion.View> views = new ArrayList<>();
    for (PeerVersion rival : rivals) {
      views.add(rival.view(own, offset, stretch.data()));
    }
    if (views.stream()
        .allMatch(
            view -> view.unknown().isEmpty() && Arrays.equals(view.bytes(), stretch.data()))) {
      return;
    }
    for (int sector = 0; sector < stretch.sectors(); sector++) {
      SectorPoll poll = poll(stretch, sector, views);
      long start = offset + (long) sector * stretch.sectorBytes();
      if (!stretch.isIntact(sector) || (!poll.isContested() && poll.unknown() > 0)) {
        outcome.note(Agreement.UNCOMPARED);
      } else if (poll.isContested()) {
        ByteBuffer winner = poll.winner().orElse(null);
        if (winner == null) {
          outcome.doubt(
              Agreement.ofDispute(poll.unknown() == 0),
              new ByteRange(start, start + stretch.lengthOf(sector)));
        } else if (!winner.equals(poll.ours())) {
          outcome.correct(start, SectorPoll.bytesOf(winner), stretch.sector(sector), Rung.PEER);
        }
      }
    }
    outcome.writeCorrections();
  }

  private SectorPoll poll(ChunkCopy stretch, int sector, List<PeerVersion.View> views) {
    int from = sector * stretch.sectorBytes();
    ByteBuffer ours = ByteBuffer.wrap(stretch.data(), from, stretch.lengthOf(sector));
    Map<ByteBuffer, Integer> votes = new HashMap<>(Map.of(ours, agreeing));
    int unknown = silent;
    for (PeerVersion.View view : views) {
      Optional<ByteBuffer> theirs = view.slice(from, stretch.lengthOf(sector));
      theirs.ifPresent(version -> votes.merge(version, 1, Integer::sum));
      unknown += theirs.isPresent() ? 0 : 1;
    }
    return new SectorPoll(ours, votes, unknown);
  }
}
