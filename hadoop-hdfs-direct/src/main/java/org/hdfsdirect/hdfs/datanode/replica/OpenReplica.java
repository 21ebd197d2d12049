package org.hdfsdirect.hdfs.datanode.replica;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.security.MessageDigest;
import java.util.BitSet;
import java.util.function.Consumer;
import java.util.zip.CRC32;
import org.apache.commons.codec.digest.DigestUtils;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/** A replica's two files, open for reading. They stay readable if it is moved or deleted. */
public record OpenReplica(
    StoredReplica stored, SectorLayout layout, ReplicaFile data, ReplicaFile meta)
    implements Closeable {
  /**
   * Stands for the checksum of a sector that is known to be damaged, and is what erased flash reads
   * as.
   */
  public static final int SPOILT_CHECKSUM = -1;

  private static final int CHECKSUMS_PER_READ = 16_384;

  public static OpenReplica open(Replicas replicas, StoredReplica stored, SectorLayout layout)
      throws IOException {
    ReplicaFile data = ReplicaFile.openData(replicas, stored);
    try {
      return new OpenReplica(stored, layout, data, ReplicaFile.openMeta(replicas, stored));
    } catch (IOException | RuntimeException failure) {
      data.close();
      throw failure;
    }
  }

  /**
   * Makes a copy from stored checksums. Zero counts as unknown: it is what a hole, a zeroed page
   * and stock's padding of a short .meta file all read as, and it must carry no weight in a vote.
   * Nor does {@link #SPOILT_CHECKSUM}.
   */
  public static ChunkCopy copyOf(
      SectorLayout layout, byte[] data, BitSet absentData, ByteBuffer stored) {
    int[] checksums = new int[ChunkCopy.sectorsIn(data.length, layout.sectorBytes())];
    stored
        .asIntBuffer()
        .get(checksums, 0, Math.min(checksums.length, stored.remaining() / Crc.BYTES));
    BitSet unknown = new BitSet();
    ChunkCopy copy =
        new ChunkCopy(layout.sectorBytes(), data, layout.crc(), checksums, absentData, unknown);
    for (int sector = 0; sector < checksums.length; sector++) {
      if ((checksums[sector] == 0 || checksums[sector] == SPOILT_CHECKSUM)
          && !copy.isIntact(sector)) {
        unknown.set(sector);
      }
    }
    return copy;
  }

  public ReplicaId id() {
    return stored.id();
  }

  /** Reads whole sectors as they are, noting what is unreadable or missing. */
  public ChunkCopy read(long offset, int length) throws ClosedChannelException {
    byte[] bytes = new byte[length];
    BitSet absentData = data.salvage(ByteBuffer.wrap(bytes), offset, layout.sectorBytes());
    return copyOf(layout, bytes, absentData, readChecksums(offset, length));
  }

  /** Like {@link #read}, but all that lies in a shunned file counts as unreadable. */
  public ChunkCopy readSparingly(long offset, int length) throws ClosedChannelException {
    byte[] bytes = new byte[length];
    BitSet absentData = new BitSet();
    if (data.isShunned()) {
      absentData.set(0, ChunkCopy.sectorsIn(length, layout.sectorBytes()));
    } else {
      absentData = data.salvage(ByteBuffer.wrap(bytes), offset, layout.sectorBytes());
    }
    return copyOf(
        layout,
        bytes,
        absentData,
        meta.isShunned() ? ByteBuffer.allocate(0) : readChecksums(offset, length));
  }

  /** Like {@link #read}, but {@linkplain ReplicaFile#probe tries every page}. */
  public ChunkCopy probe(long offset, int length) throws ClosedChannelException {
    byte[] bytes = new byte[length];
    BitSet absentData = data.probe(ByteBuffer.wrap(bytes), offset, layout.sectorBytes());
    ByteBuffer checksums = checksumsFor(length);
    BitSet absent = meta.probe(checksums, layout.checksumPosition(offset), Crc.BYTES);
    return copyOf(layout, bytes, absentData, zeroed(checksums, absent));
  }

  /** Reads up to the first sector that does not. */
  public boolean passesItsChecksums() throws ClosedChannelException {
    for (long offset = 0; offset < id().lengthBytes(); offset += layout.stretchBytes()) {
      if (!read(offset, (int) Math.min(layout.stretchBytes(), id().lengthBytes() - offset))
          .damagedSectors()
          .isEmpty()) {
        return false;
      }
    }
    return true;
  }

  /** Equal on replicas that hold the same bytes under the same, undamaged checksums. */
  public byte[] digestOfChecksums() throws ClosedChannelException {
    MessageDigest digest = DigestUtils.getSha256Digest();
    forEachRunOfChecksums(digest::update);
    return digest.digest();
  }

  /** What {@link #digestOfChecksums} gives on a replica of the same bytes in another layout. */
  public byte[] digestOfChecksumsUnder(SectorLayout other) throws ClosedChannelException {
    MessageDigest digest = DigestUtils.getSha256Digest();
    for (long offset = 0; offset < id().lengthBytes(); offset += other.chunkBytes()) {
      byte[] bytes = new byte[(int) Math.min(other.chunkBytes(), id().lengthBytes() - offset)];
      data.salvage(ByteBuffer.wrap(bytes), offset, other.sectorBytes());
      for (int at = 0; at < bytes.length; at += other.sectorBytes()) {
        int checksum = other.crc().of(bytes, at, Math.min(other.sectorBytes(), bytes.length - at));
        digest.update(ByteBuffer.allocate(Crc.BYTES).putInt(0, checksum));
      }
    }
    return digest.digest();
  }

  public byte[] crcOfChecksums() throws ClosedChannelException {
    CRC32 crc = new CRC32();
    forEachRunOfChecksums(crc::update);
    return ByteBuffer.allocate(Crc.BYTES).putInt((int) crc.getValue()).array();
  }

  public void forEachRunOfChecksums(Consumer<ByteBuffer> action) throws ClosedChannelException {
    long stepBytes =
        (long) layout.sectorBytes()
            * Math.min(CHECKSUMS_PER_READ, Integer.MAX_VALUE / 2 / layout.sectorBytes() + 1);
    for (long offset = 0; offset < id().lengthBytes(); offset += stepBytes) {
      action.accept(readChecksums(offset, (int) Math.min(stepBytes, id().lengthBytes() - offset)));
    }
  }

  /**
   * Stock may have loaded a partial last sector's checksum while it was wrong, and would go on
   * serving that.
   */
  public void keepLastChecksumInMemory(Replicas replicas) throws IOException {
    int partialBytes = (int) (id().lengthBytes() % layout.sectorBytes());
    if (partialBytes > 0) {
      ChunkCopy last = read(id().lengthBytes() - partialBytes, partialBytes);
      if (last.isIntact(0)) {
        replicas.keepLastChecksumInMemory(stored, last.checksums()[0]);
      }
    }
  }

  /** The sectors of a range that were read from the page cache after the medium had failed. */
  public BitSet onlyCached(long offset, int length) {
    BitSet sectors = new BitSet();
    for (int at = 0; at < length; at += layout.sectorBytes()) {
      sectors.set(
          at / layout.sectorBytes(),
          data.wasOnlyCached(offset + at, layout.sectorBytes())
              || meta.wasOnlyCached(layout.checksumPosition(offset + at), Crc.BYTES));
    }
    return sectors;
  }

  public boolean isShunned() {
    return data.isShunned() || meta.isShunned();
  }

  /** The stored checksums of a range, with zeros for those that are unreadable or missing. */
  public ByteBuffer readChecksums(long offset, int length) throws ClosedChannelException {
    ByteBuffer checksums = checksumsFor(length);
    return zeroed(checksums, meta.salvage(checksums, layout.checksumPosition(offset), Crc.BYTES));
  }

  private ByteBuffer checksumsFor(int length) {
    return ByteBuffer.allocate(Crc.BYTES * ChunkCopy.sectorsIn(length, layout.sectorBytes()));
  }

  private static ByteBuffer zeroed(ByteBuffer checksums, BitSet absent) {
    for (int sector = absent.nextSetBit(0); sector >= 0; sector = absent.nextSetBit(sector + 1)) {
      checksums.putInt(sector * Crc.BYTES, 0);
    }
    return checksums;
  }

  @Override
  public void close() throws IOException {
    try {
      data.close();
    } finally {
      meta.close();
    }
  }
}
