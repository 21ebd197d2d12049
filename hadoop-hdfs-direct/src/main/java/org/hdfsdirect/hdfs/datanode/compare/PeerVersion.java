package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * A peer's replica whose checksums are not those of our bytes. Only its sectors that differ cross
 * the network, and its sectors need not be the size of ours.
 */
record PeerVersion(PeerClient peers, PeerHolder holder, SectorLayout layout) {
  /**
   * What the peer holds in place of a range of ours.
   *
   * @param unknown the bytes that it did not give, or that fail its checksums
   */
  record View(byte[] bytes, BitSet unknown) {
    Optional<ByteBuffer> slice(int from, int length) {
      return unknown.get(from, from + length).isEmpty()
          ? Optional.of(ByteBuffer.wrap(bytes, from, length))
          : Optional.empty();
    }
  }

  View view(OpenReplica own, long start, byte[] ours) throws IOException {
    View view = new View(ours.clone(), new BitSet());
    long end = start + ours.length;
    long stretchBytes = (long) layout.chunksPerStretch() * layout.chunkBytes();
    long alignedEnd =
        Math.min(own.id().lengthBytes(), layout.sectorsIn(end) * layout.sectorBytes());
    for (long offset = start - start % layout.sectorBytes(); offset < end; offset += stretchBytes) {
      overlay(view, start, own, offset, (int) Math.min(stretchBytes, alignedEnd - offset));
    }
    return view;
  }

  private void overlay(View view, long viewStart, OpenReplica own, long offset, int length)
      throws IOException {
    byte[] ours = new byte[length];
    BitSet contested = own.data().salvage(ByteBuffer.wrap(ours), offset, layout.sectorBytes());
    ChunkCopy checksums = fetch(own.id(), offset, length, new BitSet());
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
  }

  private ChunkCopy fetch(ReplicaId replica, long offset, int length, BitSet wanted) {
    return peers
        .fetch(
            holder.node(),
            new ChunkRequest(replica, offset, length, layout.sectorBytes(), wanted),
            true)
        .map(ChunkReply::copy)
        .orElseGet(() -> ChunkCopy.absent(layout.sectorBytes(), length, layout.crc()));
  }
}
