package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
import org.hdfsdirect.hdfs.datanode.peer.ReplicaExtent;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.jspecify.annotations.Nullable;

/**
 * A peer's replica whose checksums are not those of our bytes. Only its sectors that differ cross
 * the network, and its sectors need not be the size of ours.
 */
record PeerVersion(PeerClient peers, PeerHolder holder, SectorLayout layout) {
  /**
   * What the peer holds in place of a range of ours.
   *
   * @param unknown the bytes that it cannot read, or that fail its checksums
   */
  record View(byte[] bytes, BitSet unknown) {
    Optional<byte[]> slice(int from, int length) {
      return unknown.get(from, from + length).isEmpty()
          ? Optional.of(Arrays.copyOfRange(bytes, from, from + length))
          : Optional.empty();
    }
  }

  /** Empty if the peer does not answer, or has no checksums. */
  static Optional<PeerVersion> of(PeerClient peers, PeerHolder holder, ReplicaId replica) {
    return peers
        .ask(Question.extent(holder.node(), replica))
        .map(ReplicaExtent::header)
        .flatMap(MetaHeader::layout)
        .map(layout -> new PeerVersion(peers, holder, layout));
  }

  /** Empty if the peer does not answer. */
  Optional<View> view(OpenReplica own, long start, byte[] ours) throws IOException {
    View view = new View(ours.clone(), new BitSet());
    long end = start + ours.length;
    long stretchBytes = layout.stretchBytes();
    long alignedEnd =
        Math.min(own.id().lengthBytes(), layout.sectorsIn(end) * layout.sectorBytes());
    for (long offset = start - start % layout.sectorBytes(); offset < end; offset += stretchBytes) {
      if (!overlay(view, start, own, offset, (int) Math.min(stretchBytes, alignedEnd - offset))) {
        return Optional.empty();
      }
    }
    return Optional.of(view);
  }

  private boolean overlay(View view, long viewStart, OpenReplica own, long offset, int length)
      throws IOException {
    byte[] ours = new byte[length];
    BitSet contested = own.data().salvage(ByteBuffer.wrap(ours), offset, layout.sectorBytes());
    ChunkCopy checksums = fetch(own.id(), offset, length, new BitSet());
    if (checksums == null) {
      return false;
    }
    for (int sector = 0; sector < checksums.sectors(); sector++) {
      if (checksums.absentChecksums().get(sector)
          || checksums.checksums()[sector]
              != checksums
                  .crc()
                  .of(ours, sector * layout.sectorBytes(), checksums.lengthOf(sector))) {
        contested.set(sector);
      }
    }
    // Only its bytes tell another version from a garbled page of checksums.
    ChunkCopy theirs = contested.isEmpty() ? checksums : fetch(own.id(), offset, length, contested);
    if (theirs == null) {
      return false;
    }
    for (int sector = contested.nextSetBit(0);
        sector >= 0;
        sector = contested.nextSetBit(sector + 1)) {
      long sectorStart = offset + (long) sector * layout.sectorBytes();
      int from = (int) Math.max(0, sectorStart - viewStart);
      int to =
          (int) Math.min(view.bytes().length, sectorStart + theirs.lengthOf(sector) - viewStart);
      if (theirs.isIntact(sector)) {
        System.arraycopy(
            theirs.data(), (int) (viewStart + from - offset), view.bytes(), from, to - from);
      } else {
        view.unknown().set(from, to);
      }
    }
    return true;
  }

  private @Nullable ChunkCopy fetch(ReplicaId replica, long offset, int length, BitSet wanted) {
    return peers
        .ask(
            Question.sectors(
                holder.node(),
                new ChunkRequest(replica, offset, length, layout.sectorBytes(), wanted)))
        .orElse(null);
  }
}
