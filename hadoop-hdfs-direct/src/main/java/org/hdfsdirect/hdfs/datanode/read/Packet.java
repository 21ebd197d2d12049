package org.hdfsdirect.hdfs.datanode.read;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.BitSet;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketHeader;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/**
 * Builds packets in one buffer, so that each leaves in one write. The data has a fixed place; the
 * checksums and the header are laid backwards from it, and the closing packet after it.
 */
final class Packet {
  private static final int HEADER_ROOM = PacketHeader.PKT_MAX_HEADER_LEN;
  private static final int CACHE_LINE_BYTES = 64;
  private static final int SPARE_BYTES = 2 * HEADER_ROOM + CACHE_LINE_BYTES;

  private final ByteBuffer buffer;
  private final SectorLayout layout;
  private final int maxSectors;
  private final int dataStart;
  private int dataBytes;

  /**
   * @param sectorRoom the sector size, or the length of the whole replica if that is less
   */
  Packet(ByteBuffer buffer, SectorLayout layout, int sectorRoom) {
    this.buffer = buffer;
    this.layout = layout;
    maxSectors = (buffer.capacity() - SPARE_BYTES) / (sectorRoom + Crc.BYTES);
    dataStart = (HEADER_ROOM + maxSectors * Crc.BYTES + CACHE_LINE_BYTES - 1) & -CACHE_LINE_BYTES;
  }

  static int bufferBytesFor(int sectors, int sectorRoom) {
    return SPARE_BYTES + sectors * (sectorRoom + Crc.BYTES);
  }

  int maxSectors() {
    return maxSectors;
  }

  int dataBytes() {
    return dataBytes;
  }

  /**
   * Reads a range, and returns those of its sectors that fail. An I/O error fails all it covers.
   */
  BitSet load(OpenReplica replica, long offset, int length) throws ClosedChannelException {
    dataBytes = length;
    if (replica.isShunned()) {
      return salvage(replica.readSparingly(offset, length));
    }
    try {
      ByteBuffer data = buffer.slice(dataStart, length);
      ByteBuffer stored = buffer.slice(checksumsStart(), sectors() * Crc.BYTES);
      replica.data().read(data, offset);
      replica.meta().read(stored, layout.checksumPosition(offset));
      int sectorsRead = data.hasRemaining() ? data.position() / layout.sectorBytes() : sectors();
      int whole = Math.min(sectorsRead, stored.position() / Crc.BYTES);
      BitSet failed =
          layout.crc().failedSectors(data, stored.limit(whole * Crc.BYTES), layout.sectorBytes());
      failed.set(whole, sectors());
      return failed;
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      return salvage(replica.readSparingly(offset, length));
    }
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
    buffer.put(dataStart + sector * layout.sectorBytes(), fix.data());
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
    buffer.clear();
    dataBytes = 0;
  }

  /** Returns the bytes to write: the packet, unless it is empty, and the closing one if asked. */
  ByteBuffer frame(long offset, long seqno, boolean withChecksums, boolean closing) {
    int start = dataStart;
    if (dataBytes > 0) {
      int payloadStart = withChecksums ? checksumsStart() : dataStart;
      int payloadBytes = dataStart + dataBytes - payloadStart;
      PacketHeader header =
          new PacketHeader(Integer.BYTES + payloadBytes, offset, seqno, false, dataBytes, false);
      start = payloadStart - header.getSerializedSize();
      header.putInBuffer(buffer.clear().position(start));
    }
    buffer.clear().position(dataStart + dataBytes);
    if (closing) {
      long closingSeqno = dataBytes > 0 ? seqno + 1 : seqno;
      new PacketHeader(Integer.BYTES, offset + dataBytes, closingSeqno, true, 0, false)
          .putInBuffer(buffer);
    }
    return buffer.flip().position(start);
  }

  private BitSet salvage(ChunkCopy readable) {
    for (int sector = 0; sector < readable.sectors(); sector++) {
      replace(sector, readable, sector);
    }
    return readable.damagedSectors();
  }

  private int sectors() {
    return ChunkCopy.sectorsIn(dataBytes, layout.sectorBytes());
  }

  private int checksumsStart() {
    return dataStart - sectors() * Crc.BYTES;
  }
}
