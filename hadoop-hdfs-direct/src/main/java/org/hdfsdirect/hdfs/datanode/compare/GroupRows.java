package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** An erasure-coded group's live internal blocks, read side by side. */
final class GroupRows {
  private final PeerClient peers;
  private final OpenReplica own;
  private final Placement group;
  private final ErasureCodingPolicy policy;

  /** The same range of each internal block, and who gave none of it. */
  record Stretch(long offset, List<ChunkCopy> copies, List<PeerHolder> silent) {
    /** The first block is the longest. */
    int sectors() {
      return copies.get(0).sectors();
    }
  }

  GroupRows(PeerClient peers, OpenReplica own, Placement group) {
    this.peers = peers;
    this.own = own;
    this.group = group;
    policy = Objects.requireNonNull(group.striping());
  }

  ErasureCodingPolicy policy() {
    return policy;
  }

  int units() {
    return policy.getNumDataUnits() + policy.getNumParityUnits();
  }

  int ownUnit() {
    return (int) (own.id().blockId() - group.recorded().blockId());
  }

  ReplicaId blockOf(int unit) {
    return group.recordOf(group.recorded().blockId() + unit);
  }

  Optional<PeerHolder> holderOf(int unit) {
    return group.liveHoldersOf(blockOf(unit).blockId()).stream().findFirst();
  }

  Stretch read(long offset) throws IOException {
    SectorLayout layout = own.layout();
    Stretch stretch = new Stretch(offset, new ArrayList<>(), new ArrayList<>());
    for (int unit = 0; unit < units(); unit++) {
      int length =
          (int) Math.max(0, Math.min(layout.stretchBytes(), blockOf(unit).lengthBytes() - offset));
      Optional<ChunkCopy> copy = Optional.empty();
      PeerHolder holder = holderOf(unit).orElse(null);
      if (length > 0 && unit == ownUnit()) {
        copy = Optional.of(own.read(offset, length));
      } else if (length > 0 && holder != null) {
        BitSet all = new BitSet();
        all.set(0, ChunkCopy.sectorsIn(length, layout.sectorBytes()));
        copy =
            peers
                .fetch(
                    holder.node(),
                    new ChunkRequest(blockOf(unit), offset, length, layout.sectorBytes(), all),
                    true)
                .map(ChunkReply::copy);
        if (copy.isEmpty()) {
          stretch.silent().add(holder);
        }
      }
      stretch
          .copies()
          .add(copy.orElseGet(() -> ChunkCopy.absent(layout.sectorBytes(), length, layout.crc())));
    }
    return stretch;
  }

  /** The sectors that pass their checksums, less those of the blocks that are left out. */
  ParityRow rowOf(Stretch stretch, int sector, Collection<Integer> leftOut) throws IOException {
    int sectorBytes = own.layout().sectorBytes();
    return rowOf(
        stretch.offset() + (long) sector * sectorBytes,
        sectorBytes,
        unit ->
            Optional.of(stretch.copies().get(unit).sector(sector))
                .filter(copy -> copy.isIntact() && !leftOut.contains(unit))
                .map(copy -> Arrays.copyOf(Objects.requireNonNull(copy.data()), sectorBytes)));
  }

  ParityRow rowOf(long start, int unitBytes, FunctionRaisingIOE<Integer, Optional<byte[]>> source)
      throws IOException {
    ParityRow row = new ParityRow(new byte[units()][], new BitSet(), policy.getNumDataUnits());
    for (int unit = 0; unit < units(); unit++) {
      row.padding().set(unit, start >= blockOf(unit).lengthBytes());
      row.units()[unit] =
          row.padding().get(unit) ? new byte[unitBytes] : source.apply(unit).orElse(null);
    }
    return row;
  }
}
