package org.hdfsdirect.hdfs.datanode.recovery;

import java.io.IOException;
import java.time.Duration;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.ladder.MendedSector;
import org.hdfsdirect.common.ladder.SectorCopy;
import org.hdfsdirect.common.ladder.StoredChecksum;
import org.hdfsdirect.common.ladder.TailSector;
import org.hdfsdirect.hdfs.datanode.peer.ChunkReply;
import org.hdfsdirect.hdfs.datanode.peer.ChunkRequest;
import org.hdfsdirect.hdfs.datanode.peer.PeerClient;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.CutLog;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.SyncProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** The raw end of one unclosed block, on all holders that show it, a stretch at a time. */
final class TailCopies implements BlockEnd {
  /** A recovery's calls time out after a minute, and its leader makes them one after another. */
  private static final Duration BUDGET = Duration.ofSeconds(20);

  private final PeerClient peers;
  private final ReplicaId block;
  private final SectorLayout layout;
  private final List<TailSource> sources;
  private final boolean mayGuess;
  private final long endNanos = System.nanoTime() + BUDGET.toNanos();
  private final Set<TailSource> silent = new HashSet<>();
  private long loadedOffset = -1;
  private List<Loaded> loaded = List.of();

  TailCopies(
      PeerClient peers,
      ReplicaId block,
      SectorLayout layout,
      List<TailSource> sources,
      boolean mayGuess) {
    this.peers = peers;
    this.block = block;
    this.layout = layout;
    this.sources = sources;
    this.mayGuess = mayGuess;
  }

  @Override
  public Set<Long> syncs() {
    return sources.stream()
        .flatMap(source -> source.extent().getSyncsList().stream())
        .map(SyncProto::getLengthBytes)
        .collect(Collectors.toSet());
  }

  @Override
  public long dataBytes() {
    return sources.stream().mapToLong(source -> source.extent().getDataBytes()).max().orElse(0);
  }

  @Override
  public long provenEndFrom(long lengthBytes) throws IOException {
    int sectorBytes = layout.sectorBytes();
    long end = 0;
    for (long sector = layout.sectorsIn(Math.min(lengthBytes, dataBytes())) - 1;
        sector >= 0 && end == 0;
        sector--) {
      long start = sector * sectorBytes;
      end = prove(start).map(proven -> start + proven.data().length).orElse(0L);
    }
    int more = sectorBytes;
    while (more > 0 && end % sectorBytes == 0 && end < dataBytes() && hasTime()) {
      more = prove(end).map(proven -> proven.data().length).orElse(0);
      end += more;
    }
    return end;
  }

  @Override
  public boolean isInsideASector(long lengthBytes) {
    return lengthBytes % layout.sectorBytes() != 0;
  }

  @Override
  public boolean isProvenUpTo(long lengthBytes) throws IOException {
    for (long start = 0; start < lengthBytes; start += layout.sectorBytes()) {
      long wanted = Math.min(layout.sectorBytes(), lengthBytes - start);
      if (prove(start).filter(proven -> proven.data().length >= wanted).isEmpty()) {
        return false;
      }
    }
    return true;
  }

  /**
   * Bytes past the last noted sync are, if they can be kept whole. So are zeros. Versions that each
   * pass their own checksum never are, and stock would serve them.
   */
  @Override
  public boolean isTorn(ByteRange unproven) throws IOException {
    boolean noted = !syncs().isEmpty();
    boolean canBeKept = noted && dataBytes() - unproven.start() <= CutLog.MAX_BYTES_PER_CUT;
    int intoSector = (int) (unproven.start() % layout.sectorBytes());
    for (long start = unproven.start() - intoSector;
        start < unproven.end();
        start += layout.sectorBytes()) {
      TailSector sector = at(start);
      int provenBytes = (int) Math.max(0, unproven.start() - start);
      // Whole sectors of zeros under checksums may be a synced page that the disk has lost.
      boolean blank =
          sector.isZerosFrom(provenBytes) && (noted || intoSector > 0 || !sector.hasChecksum());
      if (!(blank || canBeKept) || sector.isIntactSomewhereBeyond(provenBytes)) {
        return false;
      }
    }
    return allAnswered();
  }

  @Override
  public boolean allAnswered() {
    return silent.isEmpty();
  }

  /** The longest start of a sector that a stored or a noted checksum proves. */
  Optional<MendedSector> prove(long start) throws IOException {
    TailSector sector = at(start);
    Optional<MendedSector> longest = sector.prove(mayGuess);
    for (TailSource source : sources) {
      for (SyncProto sync : source.syncsUnder(layout.sectorBytes())) {
        long length = sync.getLengthBytes() - start;
        // No write overwrites a full sector's checksum, so without that it is dropped as on stock.
        if (length < layout.sectorBytes()
            && length > longest.map(proven -> proven.data().length).orElse(0)) {
          Optional<MendedSector> shorter = longest;
          StoredChecksum noted =
              new StoredChecksum(source.layout().orElseThrow().crc(), sync.getChecksum());
          longest = sector.proveStart((int) length, noted, mayGuess).or(() -> shorter);
        }
      }
    }
    return longest;
  }

  TailSector at(long offset) throws IOException {
    long stretchOffset = offset - offset % layout.stretchBytes();
    if (stretchOffset != loadedOffset) {
      if (System.nanoTime() - endNanos > BUDGET.toNanos()) {
        throw new IOException("It takes too long to compare the ends of " + block);
      }
      loaded = sources.stream().map(source -> load(source, stretchOffset)).toList();
      loadedOffset = stretchOffset;
    }
    int sector = (int) ((offset - stretchOffset) / layout.sectorBytes());
    return new TailSector(
        loaded.stream().map(each -> each.sector(sector)).toList(), layout.sectorBytes());
  }

  /** What is optional stops after one budget, and all else after two. */
  private boolean hasTime() {
    return System.nanoTime() - endNanos < 0;
  }

  private Loaded load(TailSource source, long offset) {
    int stretchBytes = layout.stretchBytes();
    int dataBytes =
        (int) Math.max(0, Math.min(stretchBytes, source.extent().getDataBytes() - offset));
    ChunkCopy data = fetch(source, offset, dataBytes, true);
    return new Loaded(
        data, dataBytes == stretchBytes ? data : fetch(source, offset, stretchBytes, false));
  }

  private ChunkCopy fetch(TailSource source, long offset, int length, boolean withBytes) {
    ChunkCopy nothing = ChunkCopy.absent(layout.sectorBytes(), length, layout.crc());
    if (length == 0 || silent.contains(source)) {
      return nothing;
    }
    ReplicaId theirs =
        new ReplicaId(
            block.poolId(), block.blockId(), source.extent().getGenerationStamp(), offset + length);
    BitSet wanted = new BitSet();
    wanted.set(0, nothing.sectors(), withBytes);
    ChunkRequest request = new ChunkRequest(theirs, offset, length, layout.sectorBytes(), wanted);
    Optional<ChunkReply> reply =
        peers.insist(source.node(), () -> peers.fetch(source.node(), request, false));
    if (reply.isEmpty()) {
      silent.add(source);
    }
    return reply.map(ChunkReply::copy).orElse(nothing);
  }

  /** Checksums are read apart, since the .meta file may reach further than the block file. */
  private record Loaded(ChunkCopy data, ChunkCopy checksums) {
    SectorCopy sector(int sector) {
      return new SectorCopy(
          sector < data.sectors() ? data.sector(sector).data() : null,
          checksums.sector(sector).checksum());
    }
  }
}
