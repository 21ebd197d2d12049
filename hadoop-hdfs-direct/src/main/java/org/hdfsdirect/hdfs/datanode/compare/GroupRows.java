package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.peer.Question;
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

  int countHoldersOf(int unit) {
    return group.liveHoldersOf(blockOf(unit).blockId()).size();
  }

  /**
   * Asks the holders of the other blocks that reach this far, and returns their answers by unit.
   */
  <T> Map<Integer, T> gather(long offset, BiFunction<DatanodeID, ReplicaId, Question<T>> question) {
    return peers.gather(
        unitsToAsk(offset),
        unit -> question.apply(holderOf(unit).orElseThrow().node(), blockOf(unit)));
  }

  Stretch read(long offset) throws IOException {
    SectorLayout layout = own.layout();
    Map<Integer, ChunkCopy> copies =
        gather(
            offset,
            (node, block) -> {
              BitSet all = new BitSet();
              all.set(0, (int) layout.sectorsIn(stretchBytes(block, offset)));
              return Question.sectors(
                  node,
                  new ChunkRequest(
                      block, offset, stretchBytes(block, offset), layout.sectorBytes(), all));
            });
    List<PeerHolder> silent =
        unitsToAsk(offset).stream()
            .filter(unit -> !copies.containsKey(unit))
            .map(unit -> holderOf(unit).orElseThrow())
            .toList();
    copies.put(ownUnit(), own.read(offset, stretchBytes(blockOf(ownUnit()), offset)));
    return new Stretch(
        offset,
        IntStream.range(0, units())
            .mapToObj(
                unit ->
                    copies.computeIfAbsent(
                        unit,
                        any ->
                            ChunkCopy.absent(
                                layout.sectorBytes(),
                                stretchBytes(blockOf(unit), offset),
                                layout.crc())))
            .toList(),
        silent);
  }

  private List<Integer> unitsToAsk(long offset) {
    return IntStream.range(0, units())
        .filter(
            unit ->
                unit != ownUnit()
                    && offset < blockOf(unit).lengthBytes()
                    && holderOf(unit).isPresent())
        .boxed()
        .toList();
  }

  private int stretchBytes(ReplicaId block, long offset) {
    return (int) Math.max(0, Math.min(own.layout().stretchBytes(), block.lengthBytes() - offset));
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
