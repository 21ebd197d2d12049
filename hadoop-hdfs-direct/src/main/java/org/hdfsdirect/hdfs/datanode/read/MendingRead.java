package org.hdfsdirect.hdfs.datanode.read;

import java.io.EOFException;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.mend.DonorLine;
import org.hdfsdirect.hdfs.datanode.mend.MendRequest;
import org.hdfsdirect.hdfs.datanode.mend.MendedChunk;
import org.hdfsdirect.hdfs.datanode.mend.PickedSectors;
import org.hdfsdirect.hdfs.datanode.mend.SectorPlaces;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fills the packets of a read that has met damage. More is likely, so where the buffer has room it
 * keeps a packet ahead, whose failed sectors are fetched while the one before is written.
 *
 * <p>A sector beyond repair goes out as it is on disk, so that the client sees the checksum error
 * that it would see on stock, and in a packet of its own, so that it takes no good bytes with it.
 */
final class MendingRead implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(MendingRead.class);

  private final VerifiedReads reads;
  private final OpenReplica replica;
  private final StoredReplica stored;
  private final SectorLayout layout;
  private final boolean sendChecksums;
  private final OptionalInt lastChecksum;
  private final DonorLine donors;
  private List<Packet> room = List.of();
  private int turn;
  private @Nullable Loaded ahead;

  /**
   * @param failed those of its sectors that are still wrong
   */
  private record Loaded(Packet packet, BitSet failed, long readNanos) {}

  /**
   * @param lastChecksum that of the last partial sector, as stock or the writer has it in memory
   */
  MendingRead(
      VerifiedReads reads, OpenReplica replica, boolean sendChecksums, OptionalInt lastChecksum) {
    this.reads = reads;
    this.replica = replica;
    this.sendChecksums = sendChecksums;
    this.lastChecksum = lastChecksum;
    stored = replica.stored();
    layout = replica.layout();
    donors = reads.packets().donors().lineFor(stored.id(), reads.replicas().clock());
  }

  /** Mends the first packet. Returns false if all that had changed was a writer's last checksum. */
  boolean begin(Packet packet, long readNanos) throws IOException {
    Loaded first = new Loaded(packet, failedIn(packet), readNanos);
    if (first.failed().isEmpty() && !hasFailedReads()) {
      return false;
    }
    reads.sawDamage(stored);
    takeQueuedFixes(first);
    mend(first);
    return true;
  }

  /** A stretch of damage takes no more round trips than a chunk. */
  long packetBytes() {
    return Math.min(SectorLayout.STRETCH_BYTES, reads.maxPacketBytes());
  }

  boolean hasRoom() {
    return !room.isEmpty();
  }

  void buildIn(Packet whole) {
    List<Packet> halves = whole.halves();
    room = halves.isEmpty() ? List.of(whole) : halves;
  }

  /** The packet is valid until the next call. */
  Packet fill(long offset, long endOffset) throws IOException {
    Loaded now =
        ahead != null && ahead.packet().offset() == offset ? ahead : load(offset, endOffset);
    ahead = null;
    mend(now);
    long next = offset + now.packet().dataBytes();
    // A disk that fails may do so slowly, which must not hold up what is ready.
    if (room.size() > 1 && next < endOffset && !hasFailedReads() && !replica.isShunned()) {
      ahead = load(next, endOffset);
      BitSet first = firstStretchOf(ahead);
      if (mayTakeShortPath(ahead.packet(), first)) {
        donors.askAhead(SectorPlaces.picking(next, layout.sectorBytes(), first));
      }
    }
    return now.packet();
  }

  @Override
  public void close() {
    donors.close();
  }

  private Loaded load(long offset, long endOffset) throws IOException {
    Packet packet = room.get(turn);
    turn = (turn + 1) % room.size();
    long readNanos = reads.nanos();
    // To the end of a chunk, so that the packet is one stretch.
    long intoChunk = packetBytes() > layout.chunkBytes() ? offset % layout.chunkBytes() : 0;
    packet.load(replica, offset, endOffset, packetBytes() - intoChunk);
    Loaded loaded = new Loaded(packet, failedIn(packet), readNanos);
    if (!loaded.failed().isEmpty()) {
      reads.sawDamage(stored);
      takeQueuedFixes(loaded);
    }
    return loaded;
  }

  private BitSet failedIn(Packet packet) {
    BitSet failed = packet.failed();
    int last = packet.sectors() - 1;
    if (failed.get(last)
        && packet.offset() + packet.dataBytes() > stored.settledBytes(layout)
        && lastChecksum.isPresent()
        && packet.adoptLastChecksum(lastChecksum.getAsInt())) {
      failed.clear(last);
    }
    return failed;
  }

  private boolean hasFailedReads() {
    return replica.data().hasFailed() || replica.meta().hasFailed();
  }

  private void takeQueuedFixes(Loaded loaded) {
    long offset = loaded.packet().offset();
    take(
        loaded,
        reads
            .mender()
            .queuedFixes(replica, new ByteRange(offset, offset + loaded.packet().dataBytes())));
  }

  private void take(Loaded loaded, List<SectorFix> fixes) {
    for (SectorFix fix : fixes) {
      int sector = (int) ((fix.offset() - loaded.packet().offset()) / layout.sectorBytes());
      if (sector >= 0 && loaded.failed().get(sector)) {
        loaded.packet().replace(sector, fix);
        loaded.failed().clear(sector);
      }
    }
  }

  private void mend(Loaded loaded) throws IOException {
    Packet packet = loaded.packet();
    BitSet failed = loaded.failed();
    try (donors) {
      while (!failed.isEmpty()) {
        MendedChunk mended = mendFirstStretch(loaded);
        take(loaded, mended.apart());
        // The packet's sector s is sector s + shift of what is mended.
        int shift = (int) ((packet.offset() - mended.offset()) / layout.sectorBytes());
        int end = mended.copy().sectors() - shift;
        for (int sector = failed.nextSetBit(0);
            sector >= 0 && sector < end;
            sector = failed.nextSetBit(sector + 1)) {
          packet.replace(sector, mended.copy(), sector + shift);
          failed.clear(sector);
          boolean unreadable = mended.copy().absentData().get(sector + shift);
          if (mended.lost().get(sector + shift) && (sendChecksums || unreadable)) {
            stopAtLoss(packet, sector, mended, sector + shift);
            return;
          }
        }
      }
    }
  }

  /** The packet's sector s is sector s + shift, counted from the chunk of the first that fails. */
  private int shiftOf(Loaded loaded) {
    int first = loaded.failed().nextSetBit(0);
    long inBlock = loaded.packet().offset() / layout.sectorBytes() + first;
    return (int) (inBlock % layout.sectorsPerChunk()) - first;
  }

  /** The failed sectors that one repair covers. */
  private BitSet firstStretchOf(Loaded loaded) {
    int stretchSectors = layout.chunksPerStretch() * layout.sectorsPerChunk();
    BitSet failed = loaded.failed();
    int end = failed.isEmpty() ? 0 : stretchSectors - shiftOf(loaded);
    return failed.length() <= end ? failed : failed.get(0, end);
  }

  /** What is unreadable, unknown or short has evidence that only the ladder hears. */
  private boolean mayTakeShortPath(Packet packet, BitSet sectors) {
    boolean plain =
        !sectors.isEmpty()
            && !packet.wasSalvaged()
            && !hasFailedReads()
            && (long) sectors.length() * layout.sectorBytes() <= packet.dataBytes();
    for (int sector = sectors.nextSetBit(0);
        plain && sector >= 0;
        sector = sectors.nextSetBit(sector + 1)) {
      int checksum = packet.checksumOf(sector);
      plain = checksum != 0 && checksum != OpenReplica.SPOILT_CHECKSUM;
    }
    return plain;
  }

  private MendedChunk mendFirstStretch(Loaded loaded) throws IOException {
    int shift = shiftOf(loaded);
    Packet packet = loaded.packet();
    BitSet first = firstStretchOf(loaded);
    MendRequest request =
        new MendRequest(
            replica,
            packet.offset() - (long) shift * layout.sectorBytes(),
            shifted(first, shift),
            loaded.readNanos(),
            lastChecksum,
            MendRequest.Caller.READER,
            mayTakeShortPath(packet, first)
                ? new PickedSectors(
                    SectorPlaces.picking(packet.offset(), layout.sectorBytes(), first),
                    packet.copyOf(first),
                    donors)
                : null);
    try {
      return reads.mender().mend(request);
    } catch (TimeoutException crowdedOut) {
      LOG.warn("Repair of {} did not start in time; sending what is on disk", stored.id());
    } catch (RuntimeException bug) {
      LOG.error("Repair of {} failed; sending what is on disk", stored.id(), bug);
    }
    return request.unmended();
  }

  private static BitSet shifted(BitSet sectors, int shift) {
    BitSet moved = new BitSet();
    for (int sector = sectors.nextSetBit(0); sector >= 0; sector = sectors.nextSetBit(sector + 1)) {
      moved.set(sector + shift);
    }
    return moved;
  }

  private void stopAtLoss(Packet packet, int sector, MendedChunk mended, int sectorOfChunk)
      throws IOException {
    if (sector == 0 && mended.copy().absentData().get(sectorOfChunk)) {
      String problem =
          "Cannot read " + stored.id() + " at offset " + mended.rangeOf(sectorOfChunk).start();
      // Makes stock look into the replica, which a truncate or a delete gives no reason for.
      throw reads.isCurrent(stored)
          ? new DiskFileCorruptException(problem)
          : new EOFException(problem);
    }
    packet.keepFirst(Math.max(1, sector));
  }
}
