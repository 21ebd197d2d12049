package org.hdfsdirect.hdfs.datanode.compare;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntFunction;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.server.common.HdfsServerConstants;
import org.apache.hadoop.util.functional.FunctionRaisingIOE;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.Rung;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StripeCoder;
import org.hdfsdirect.common.parity.BlockSignature;
import org.hdfsdirect.common.parity.ParityRow;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.datanode.lookup.Placement;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.compat.HadoopStripeCoder;

/**
 * Checks an erasure-coded group window by window, by its blocks' signatures. Bytes cross the
 * network only from a window in which this block is the wrong one, or in which several are.
 */
final class ParityCheck {
  private final PeerClient peers;
  private final WindowSigner signer;
  private final OpenReplica own;
  private final Placement group;
  private final ComparisonOutcome outcome;
  private final SweepPace pace;
  private final ErasureCodingPolicy policy;
  private final int ownUnit;
  private final Set<PeerHolder> misfits = new HashSet<>();

  ParityCheck(
      PeerClient peers,
      WindowSigner signer,
      OpenReplica own,
      Placement group,
      ComparisonOutcome outcome,
      SweepPace pace) {
    this.peers = peers;
    this.signer = signer;
    this.own = own;
    this.group = group;
    this.outcome = outcome;
    this.pace = pace;
    policy = Objects.requireNonNull(group.striping());
    ownUnit = (int) (own.id().blockId() - group.recorded().blockId());
  }

  /**
   * One member checks for all, and that turn goes round from group to group. A block that is held
   * twice is checked by both of its holders, since the others ask only one of them.
   */
  boolean isOurTurn() {
    int first =
        (int)
            Math.floorMod(
                group.recorded().blockId() / HdfsServerConstants.MAX_BLOCKS_IN_GROUP,
                (long) units());
    int unit = first;
    while (unit != ownUnit && holderOf(unit).isEmpty()) {
      unit = (unit + 1) % units();
    }
    return unit == ownUnit || holderOf(ownUnit).isPresent();
  }

  void run(Configuration conf) throws IOException {
    long seed = ThreadLocalRandom.current().nextLong();
    try (HadoopStripeCoder coder = new HadoopStripeCoder(conf, policy)) {
      for (long start = 0; start < blockOf(0).lengthBytes(); start += BlockSignature.WINDOW_BYTES) {
        ByteRange window =
            new ByteRange(
                start, Math.min(start + BlockSignature.WINDOW_BYTES, blockOf(0).lengthBytes()));
        long offset = start;
        ParityRow signatures =
            rowOf(start, BlockSignature.BYTES, unit -> signatureOf(unit, offset, seed));
        if (isSound(signatures, coder)) {
          continue;
        }
        int misfit = signatures.misfit(coder).map(ParityRow.Misfit::unit).orElse(ownUnit);
        if (misfit != ownUnit) {
          blame(misfit, window);
        } else if (signatures.spareUnits() < 2) {
          outcome.doubt(Agreement.ofDispute(isComplete(signatures)), window);
        } else {
          examine(window, coder);
        }
      }
    }
    misfits.forEach(
        holder ->
            peers.warn(
                holder.node(), group.recordOf(holder.blockId()), ChunkRequest.Errand.MISFIT));
  }

  private void examine(ByteRange window, StripeCoder coder) throws IOException {
    SectorLayout layout = own.layout();
    int stretchBytes = layout.chunksPerStretch() * layout.chunkBytes();
    for (long offset = window.start() - window.start() % layout.sectorBytes();
        offset < window.end();
        offset += stretchBytes) {
      Map<Integer, ChunkCopy> copies = new HashMap<>();
      for (int unit = 0; unit < units(); unit++) {
        copies.put(
            unit,
            read(
                unit,
                offset,
                (int) Math.max(0, Math.min(stretchBytes, blockOf(unit).lengthBytes() - offset))));
      }
      for (int sector = 0; sector < Objects.requireNonNull(copies.get(0)).sectors(); sector++) {
        examine(copies, sector, offset + (long) sector * layout.sectorBytes(), coder);
      }
      outcome.writeCorrections();
    }
  }

  private void examine(Map<Integer, ChunkCopy> copies, int sector, long start, StripeCoder coder)
      throws IOException {
    int sectorBytes = own.layout().sectorBytes();
    IntFunction<SectorCopy> sectorOf =
        unit -> Objects.requireNonNull(copies.get(unit)).sector(sector);
    ParityRow row =
        rowOf(
            start,
            sectorBytes,
            unit ->
                Optional.of(sectorOf.apply(unit))
                    .filter(SectorCopy::isIntact)
                    .map(copy -> Arrays.copyOf(Objects.requireNonNull(copy.data()), sectorBytes)));
    if (isSound(row, coder)) {
      return;
    }
    ByteRange range = new ByteRange(start, start + sectorBytes);
    ParityRow.Misfit misfit = row.misfit(coder).orElse(null);
    if (misfit == null) {
      outcome.doubt(Agreement.ofDispute(isComplete(row)), range);
    } else if (misfit.unit() != ownUnit) {
      blame(misfit.unit(), range);
    } else {
      SectorCopy wrong = sectorOf.apply(ownUnit);
      byte[] right = Arrays.copyOf(misfit.expected(), Objects.requireNonNull(wrong.data()).length);
      // The others may also be wrong about the zeros past this block's end.
      if (Arrays.equals(Arrays.copyOf(right, sectorBytes), misfit.expected())) {
        outcome.correct(start, right, wrong, Rung.DECODE);
      } else {
        outcome.doubt(Agreement.DISAGREES, range);
      }
    }
  }

  /** Also true where too little is known to tell. */
  private boolean isSound(ParityRow row, StripeCoder coder) throws IOException {
    if (!isComplete(row)) {
      outcome.note(Agreement.UNCOMPARED);
    }
    return row.spareUnits() < 1 || row.fits(coder);
  }

  private boolean isComplete(ParityRow row) {
    return row.spareUnits() >= policy.getNumParityUnits();
  }

  private void blame(int unit, ByteRange range) {
    outcome.doubt(Agreement.AWAITS_PEER, range);
    holderOf(unit).ifPresent(misfits::add);
  }

  private ParityRow rowOf(
      long start, int unitBytes, FunctionRaisingIOE<Integer, Optional<byte[]>> source)
      throws IOException {
    ParityRow row = new ParityRow(new byte[units()][], new BitSet(), policy.getNumDataUnits());
    for (int unit = 0; unit < units(); unit++) {
      row.padding().set(unit, start >= blockOf(unit).lengthBytes());
      row.units()[unit] =
          row.padding().get(unit) ? new byte[unitBytes] : source.apply(unit).orElse(null);
    }
    return row;
  }

  /** All that the members read is charged here, so that each disk keeps to the rate on average. */
  private Optional<byte[]> signatureOf(int unit, long start, long seed) throws IOException {
    pace.after(Math.min(BlockSignature.WINDOW_BYTES, blockOf(unit).lengthBytes() - start));
    return unit == ownUnit
        ? signer.sign(own.stored(), own.layout(), start, seed)
        : holderOf(unit)
            .flatMap(holder -> peers.fetchSignature(holder.node(), blockOf(unit), start, seed));
  }

  private ChunkCopy read(int unit, long offset, int length) throws IOException {
    pace.after(length);
    SectorLayout layout = own.layout();
    if (unit == ownUnit && length > 0) {
      return own.read(offset, length);
    }
    BitSet all = new BitSet();
    all.set(0, ChunkCopy.sectorsIn(length, layout.sectorBytes()));
    return holderOf(unit)
        .filter(holder -> length > 0)
        .flatMap(
            holder ->
                peers.fetch(
                    holder.node(),
                    new ChunkRequest(blockOf(unit), offset, length, layout.sectorBytes(), all),
                    true))
        .map(ChunkReply::copy)
        .orElseGet(() -> ChunkCopy.absent(layout.sectorBytes(), length, layout.crc()));
  }

  private int units() {
    return policy.getNumDataUnits() + policy.getNumParityUnits();
  }

  private ReplicaId blockOf(int unit) {
    return group.recordOf(group.recorded().blockId() + unit);
  }

  private Optional<PeerHolder> holderOf(int unit) {
    return group.holdersOf(blockOf(unit).blockId()).stream().findFirst();
  }
}
