package org.hdfsdirect.hdfs.datanode.read;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorCheck;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * Builds packets in one buffer, so that each leaves in one write. The data has a fixed place; the
 * checksums and the header are laid backwards from it, and the closing packet after it.
 */
final class Packet {
  private static final int HEADER_ROOM = PacketHeader.PKT_MAX_HEADER_LEN;
  private static final int CACHE_LINE_BYTES = 64;
  private static final int SPARE_BYTES = 2 * HEADER_ROOM + CACHE_LINE_BYTES;

  private static final ByteBuffer NO_VIEW = ByteBuffer.allocate(0);

  private final ByteBuffer buffer;
  private final SectorLayout layout;
  private final int maxSectors;
  private final int dataStart;
  private final int sectorRoom;
  private final long[] failedMarks;

  /** Views of the buffer, kept while the packets stay as long. */
  private ByteBuffer data = NO_VIEW;

  private ByteBuffer stored = NO_VIEW;
  private long offset;
  private int dataBytes;
  private boolean salvaged;

  /**
   * @param sectorRoom the sector size, or the length of the whole replica if that is less
   */
  Packet(ByteBuffer buffer, SectorLayout layout, int sectorRoom) {
    this.buffer = buffer;
    this.layout = layout;
    this.sectorRoom = sectorRoom;
    maxSectors = (buffer.capacity() - SPARE_BYTES) / (sectorRoom + Crc.BYTES);
    dataStart = (HEADER_ROOM + maxSectors * Crc.BYTES + CACHE_LINE_BYTES - 1) & -CACHE_LINE_BYTES;
    failedMarks = Crc.marksFor(maxSectors);
  }

  static int bufferBytesFor(int sectors, int sectorRoom) {
    return SPARE_BYTES + sectors * (sectorRoom + Crc.BYTES);
  }

  /** Two packets in this one's buffer. Empty unless each would still hold two chunks. */
  List<Packet> halves() {
    int half = (buffer.capacity() / 2) & -CACHE_LINE_BYTES;
    buffer.clear();
    return half < bufferBytesFor(2 * layout.sectorsPerChunk(), sectorRoom)
        ? List.of()
        : List.of(
            new Packet(buffer.slice(0, half), layout, sectorRoom),
            new Packet(buffer.slice(half, half), layout, sectorRoom));
  }

  long offset() {
    return offset;
  }

  int dataBytes() {
    return dataBytes;
  }

  /** Whether some of it may be missing, where a read has failed or a file is short. */
  boolean wasSalvaged() {
    return salvaged;
  }

  /**
   * Reads from an offset, as many sectors as fit and are wanted, but at least one.
   *
   * @return zero if none of them {@linkplain #failed fails}
   */
  int load(OpenReplica replica, long start, long endOffset, long wantedBytes)
      throws ClosedChannelException {
    long sectors = Math.min(maxSectors, Math.max(1, wantedBytes / layout.sectorBytes()));
    offset = start;
    dataBytes = (int) Math.min(endOffset - start, sectors * layout.sectorBytes());
    salvaged = false;
    Arrays.fill(failedMarks, 0);
    if (replica.isShunned()) {
      return salvage(replica);
    }
    try {
      buffer.clear();
      if (data.capacity() != dataBytes) {
        data = buffer.slice(dataStart, dataBytes);
        stored = buffer.slice(checksumsStart(), sectors() * Crc.BYTES);
      }
      replica.data().readForPacket(data.clear(), offset);
      replica.meta().readForPacket(stored.clear(), layout.checksumPosition(offset));
      return data.hasRemaining() || stored.hasRemaining()
          ? salvage(replica)
          : SectorCheck.markFailed(layout, data, stored, failedMarks);
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      return salvage(replica);
    }
  }

  /** The sectors that failed when it was loaded. */
  BitSet failed() {
    return BitSet.valueOf(failedMarks);
  }

  int checksumOf(int sector) {
    return buffer.getInt(checksumsStart() + sector * Crc.BYTES);
  }

  /** Whole sectors, side by side. */
  ChunkCopy copyOf(BitSet sectors) {
    int sectorBytes = layout.sectorBytes();
    int[] checksums = new int[sectors.cardinality()];
    byte[] data = new byte[checksums.length * sectorBytes];
    ByteBuffer view = buffer.duplicate();
    int place = 0;
    for (int sector = sectors.nextSetBit(0); sector >= 0; sector = sectors.nextSetBit(sector + 1)) {
      view.position(dataStart + sector * sectorBytes).get(data, place * sectorBytes, sectorBytes);
      checksums[place++] = checksumOf(sector);
    }
    return ChunkCopy.of(sectorBytes, data, layout.crc(), checksums);
  }

  /** Puts a sector of a chunk in place of one of the packet's. */
  void replace(int sector, ChunkCopy chunk, int sectorOfChunk) {
    buffer.put(
        dataStart + sector * layout.sectorBytes(),
        chunk.data(),
        sectorOfChunk * layout.sectorBytes(),
        chunk.lengthOf(sectorOfChunk));
    buffer.putInt(checksumsStart() + sector * Crc.BYTES, chunk.checksums()[sectorOfChunk]);
  }

  void replace(int sector, SectorFix fix) {
    buffer.position(dataStart + sector * layout.sectorBytes()).put(fix.data());
    buffer.putInt(checksumsStart() + sector * Crc.BYTES, fix.checksum());
  }

  /** Returns whether the last sector passes this checksum, which it is then sent with. */
  boolean adoptLastChecksum(int checksum) {
    int start = (sectors() - 1) * layout.sectorBytes();
    ByteBuffer stored = ByteBuffer.allocate(Crc.BYTES).putInt(0, checksum);
    boolean passes =
        layout
            .crc()
            .failedSectors(
                buffer.slice(dataStart + start, dataBytes - start), stored, layout.sectorBytes())
            .isEmpty();
    if (passes) {
      buffer.putInt(dataStart - Crc.BYTES, checksum);
    }
    return passes;
  }

  void keepFirst(int sectors) {
    byte[] checksums = new byte[sectors * Crc.BYTES];
    buffer.get(checksumsStart(), checksums);
    dataBytes = (int) Math.min(dataBytes, (long) sectors * layout.sectorBytes());
    buffer.put(checksumsStart(), checksums);
  }

  void clear() {
    dataBytes = 0;
  }

  /** Returns the bytes to write: the packet, unless it is empty, and the closing one if asked. */
  ByteBuffer frame(long offsetInBlock, long seqno, boolean withChecksums, boolean closing) {
    int start = dataStart;
    if (dataBytes > 0) {
      int payloadStart = withChecksums ? checksumsStart() : dataStart;
      int payloadBytes = dataStart + dataBytes - payloadStart;
      PacketHeader header =
          new PacketHeader(
              Integer.BYTES + payloadBytes, offsetInBlock, seqno, false, dataBytes, false);
      start = payloadStart - header.getSerializedSize();
      header.putInBuffer(buffer.clear().position(start));
    }
    buffer.clear().position(dataStart + dataBytes);
    if (closing) {
      long closingSeqno = dataBytes > 0 ? seqno + 1 : seqno;
      new PacketHeader(Integer.BYTES, offsetInBlock + dataBytes, closingSeqno, true, 0, false)
          .putInBuffer(buffer);
    }
    return buffer.limit(buffer.position()).position(start);
  }

  private int salvage(OpenReplica replica) throws ClosedChannelException {
    salvaged = true;
    buffer.clear();
    ChunkCopy readable = replica.readSparingly(offset, dataBytes);
    for (int sector = 0; sector < readable.sectors(); sector++) {
      replace(sector, readable, sector);
    }
    long[] marks = readable.damagedSectors().toLongArray();
    System.arraycopy(marks, 0, failedMarks, 0, marks.length);
    return marks.length;
  }

  int sectors() {
    return ChunkCopy.sectorsIn(dataBytes, layout.sectorBytes());
  }

  private int checksumsStart() {
    return dataStart - sectors() * Crc.BYTES;
  }
}
