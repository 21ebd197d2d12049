package org.hdfsdirect.hdfs.datanode.read;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.BitSet;
import java.util.OptionalInt;
import java.util.concurrent.TimeoutException;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.server.datanode.ChunkChecksum;
import org.apache.hadoop.hdfs.server.datanode.DiskFileCorruptException;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.mend.MendRequest;
import org.hdfsdirect.hdfs.datanode.mend.MendedChunk;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SweepPace;
import org.hdfsdirect.hdfs.datanode.sweep.SweepResult;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One BlockSender's packets. Every sector is checked in the very buffer that is sent. A sector
 * beyond repair goes out as it is on disk, so that the client sees the checksum error that it would
 * see on stock, and in a packet of its own, so that it takes no good bytes with it.
 */
public final class VerifiedRead implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(VerifiedRead.class);

  private static final int STOCK_PACKET_BYTES = 64 * 1024;

  /**
   * A client keeps a buffer as large as the largest packet, so only long streams get larger ones.
   */
  private static final long BYTES_AT_STOCK_SIZE = 4 << 20;

  /** From then on packets double as the stream does, up to the limit. */
  private static final int PACKETS_PER_DOUBLING = 16;

  private final VerifiedReads reads;
  private final StoredReplica stored;
  private final SectorLayout layout;
  private final ReplicaFile meta;
  private final boolean sendChecksums;
  private final OptionalInt writersChecksum;
  private @Nullable OpenReplica replica;
  private @Nullable Packet packet;
  private BufferPool.@Nullable Lease lease;
  private long leasedForBytes;
  private long bytesSent;
  private boolean metDamage;
  private boolean closingSent;

  /**
   * @param writersChecksum for a replica that is being written, that of its last partial sector at
   *     the length that is read. The one on disk changes with each packet.
   */
  VerifiedRead(
      VerifiedReads reads,
      StoredReplica stored,
      SectorLayout layout,
      ReplicaFile meta,
      boolean sendChecksums,
      OptionalInt writersChecksum) {
    this.writersChecksum = writersChecksum;
    this.reads = reads;
    this.stored = stored;
    this.layout = layout;
    this.meta = meta;
    this.sendChecksums = sendChecksums;
  }

  /** What the receiver is told to expect. */
  public DataChecksum checksum() {
    return new MetaHeader(sendChecksums ? layout.crc() : null, layout.sectorBytes())
        .toDataChecksum();
  }

  /** The volume scanner's read: mends the whole replica, and fails only if some of it is lost. */
  public long scan(@Nullable DataTransferThrottler throttler) throws IOException {
    SweepResult result;
    try {
      result =
          reads
              .sweeper()
              .sweepMedium(
                  stored.id(), throttler == null ? SweepPace.UNLIMITED : throttler::throttle);
    } catch (ClosedChannelException | InterruptedIOException stopping) {
      // The scanner would report the replica as corrupt for any exception.
      return 0;
    } catch (RuntimeException bug) {
      LOG.error("Cannot scan {}", stored.id(), bug);
      return 0;
    }
    if (result.outcome() == SweepResult.Outcome.DAMAGED) {
      long offset = result.lost().isEmpty() ? 0 : result.lost().get(0).start();
      throw new ChecksumException(
          "Checksum failed at " + offset + " for replica: " + stored.id(), offset);
    }
    // As stock counts it, since the scanner paces itself by this.
    return result.bytesVerified() + Crc.BYTES * layout.sectorsIn(result.bytesVerified());
  }

  /**
   * Sends the next packet of a range, and with the last one the closing packet.
   *
   * @return the bytes of data sent
   */
  public int sendPacket(
      InputStream dataIn,
      long offset,
      long endOffset,
      long seqno,
      @Nullable ChunkChecksum lastChecksum,
      OutputStream out,
      @Nullable DataTransferThrottler throttler)
      throws IOException {
    if (closingSent) {
      // It left with the last data, but stock's metrics count it as a packet.
      reads.sent(stored, 0, 0, 0);
      return 0;
    }
    long startNanos = reads.nanos();
    Packet next = packetFor(out, endOffset - offset);
    next.clear();
    if (offset < endOffset) {
      fill(next, replicaOver(dataIn), offset, endOffset, startNanos, lastChecksum);
    }
    int dataBytes = next.dataBytes();
    closingSent = offset + dataBytes >= endOffset;
    ByteBuffer frame = next.frame(offset, seqno, sendChecksums, closingSent);
    int frameBytes = frame.remaining();
    long filledNanos = reads.nanos();
    PacketSink.write(frame, out);
    reads.sent(stored, dataBytes, filledNanos - startNanos, reads.nanos() - filledNanos);
    bytesSent += dataBytes;
    if (throttler != null) {
      throttler.throttle(frameBytes);
    }
    return dataBytes;
  }

  @Override
  public void close() throws IOException {
    if (lease != null) {
      lease.close();
    }
    packet = null;
    (replica == null ? meta : replica).close();
  }

  private void fill(
      Packet next,
      OpenReplica from,
      long offset,
      long endOffset,
      long readNanos,
      @Nullable ChunkChecksum lastChecksum)
      throws IOException {
    if (endOffset > stored.id().lengthBytes()) {
      throw new IOException(stored.id() + " changed while it was being opened");
    }
    long sectors = Math.min(next.maxSectors(), Math.max(1, packetBytes() / layout.sectorBytes()));
    BitSet failed =
        next.load(from, offset, (int) Math.min(endOffset - offset, sectors * layout.sectorBytes()));
    int last = ChunkCopy.sectorsIn(next.dataBytes(), layout.sectorBytes()) - 1;
    if (failed.get(last)
        && offset + next.dataBytes() > stored.settledBytes(layout)
        && writersChecksum.isPresent()
        && next.adoptLastChecksum(writersChecksum.getAsInt())) {
      failed.clear(last);
    }
    // A bad sector beside the packet can fail its read, and the next reader's too.
    if (failed.isEmpty() && (metDamage || !(from.data().hasFailed() || meta.hasFailed()))) {
      return;
    }
    reads.sawDamage(stored);
    metDamage = true;
    for (SectorFix fix :
        reads.mender().queuedFixes(from, new ByteRange(offset, offset + next.dataBytes()))) {
      int fixed = (int) ((fix.offset() - offset) / layout.sectorBytes());
      next.replace(fixed, fix);
      failed.clear(fixed);
    }
    int sector = failed.nextSetBit(0);
    while (sector >= 0) {
      long sectorOffset = offset + (long) sector * layout.sectorBytes();
      long chunkOffset = sectorOffset - sectorOffset % layout.chunkBytes();
      // The packet's sector s is sector s + shift of what is mended.
      int shift = (int) ((offset - chunkOffset) / layout.sectorBytes());
      BitSet suspects = new BitSet();
      for (int each = sector; each >= 0; each = failed.nextSetBit(each + 1)) {
        suspects.set(each + shift);
      }
      MendedChunk mended = mend(from, chunkOffset, suspects, readNanos, lastChecksum);
      int end = mended.copy().sectors() - shift;
      for (; sector >= 0 && sector < end; sector = failed.nextSetBit(sector + 1)) {
        next.replace(sector, mended.copy(), sector + shift);
        boolean unreadable = mended.copy().absentData().get(sector + shift);
        if (mended.lost().get(sector + shift) && (sendChecksums || unreadable)) {
          stopAtLoss(next, sector, mended, sector + shift);
          return;
        }
      }
    }
  }

  private long packetBytes() {
    long earnedBytes =
        bytesSent < BYTES_AT_STOCK_SIZE
            ? STOCK_PACKET_BYTES
            : Long.highestOneBit(bytesSent) / PACKETS_PER_DOUBLING;
    // More damage is likely, and a stretch of it takes no more round trips than a chunk.
    long leastBytes = metDamage ? SectorLayout.STRETCH_BYTES : 0;
    return Math.min(Math.max(earnedBytes, leastBytes), reads.maxPacketBytes());
  }

  private MendedChunk mend(
      OpenReplica from,
      long chunkOffset,
      BitSet suspects,
      long readNanos,
      @Nullable ChunkChecksum lastChecksum)
      throws IOException {
    MendRequest request =
        new MendRequest(
            from,
            chunkOffset,
            suspects,
            readNanos,
            stored.sealed()
                ? Replicas.checksumIn(lastChecksum == null ? null : lastChecksum.getChecksum())
                : writersChecksum,
            MendRequest.Caller.READER);
    try {
      return reads.mender().mend(request);
    } catch (TimeoutException crowdedOut) {
      LOG.warn("Repair of {} did not start in time; sending what is on disk", stored.id());
    } catch (RuntimeException bug) {
      LOG.error("Repair of {} failed; sending what is on disk", stored.id(), bug);
    }
    return request.unmended();
  }

  private void stopAtLoss(Packet next, int sector, MendedChunk mended, int sectorOfChunk)
      throws IOException {
    if (sector == 0 && mended.copy().absentData().get(sectorOfChunk)) {
      String problem =
          "Cannot read " + stored.id() + " at offset " + mended.rangeOf(sectorOfChunk).start();
      // Makes stock look into the replica, which a truncate or a delete gives no reason for.
      throw reads.isCurrent(stored)
          ? new DiskFileCorruptException(problem)
          : new EOFException(problem);
    }
    next.keepFirst(Math.max(1, sector));
  }

  private OpenReplica replicaOver(InputStream dataIn) throws IOException {
    if (replica == null) {
      replica = new OpenReplica(stored, layout, reads.dataFile(stored, dataIn), meta);
    }
    return replica;
  }

  private Packet packetFor(OutputStream out, long rangeBytes) {
    long wantedBytes = Math.min(rangeBytes, packetBytes());
    if (packet == null || (lease != null && wantedBytes > leasedForBytes)) {
      leasedForBytes = wantedBytes;
      if (lease != null) {
        lease.close();
      }
      int sectorRoom = (int) Math.max(1, Math.min(layout.sectorBytes(), stored.id().lengthBytes()));
      if (PacketSink.takesDirectBuffers(out)) {
        lease = reads.lease(Math.max(wantedBytes, sectorRoom));
      }
      ByteBuffer buffer;
      if (lease != null && lease.buffer().capacity() >= Packet.bufferBytesFor(1, sectorRoom)) {
        buffer = lease.buffer();
      } else {
        long sectors = layout.sectorsIn(Math.min(rangeBytes, layout.chunkBytes()));
        buffer = ByteBuffer.allocate(Packet.bufferBytesFor((int) Math.max(1, sectors), sectorRoom));
      }
      packet = new Packet(buffer, layout, sectorRoom);
    }
    return packet;
  }
}
