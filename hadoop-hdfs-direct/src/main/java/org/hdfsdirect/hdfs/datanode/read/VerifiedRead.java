package org.hdfsdirect.hdfs.datanode.read;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.OptionalInt;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.server.datanode.ChunkChecksum;
import org.apache.hadoop.hdfs.util.DataTransferThrottler;
import org.apache.hadoop.util.DataChecksum;
import org.hdfsdirect.common.crc.Crc;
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
 * One BlockSender's packets. Every sector is checked in the very buffer that is sent. From the
 * first that fails, a {@link MendingRead} fills them.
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

  private static final BlindFork FILL =
      new BlindFork(VerifiedRead::fillHealthy, VerifiedRead::fillMending);
  private static final BlindFork AFTER_LOAD = new BlindFork(read -> {}, VerifiedRead::meetDamage);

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
  private boolean closingSent;
  private @Nullable MendingRead mending;

  /** One once there is a mending read. A number, since a boolean would take a branch. */
  private int metDamage;

  /** Of the packet that is being sent. */
  private @Nullable Order order;

  private record Order(
      long offset,
      long endOffset,
      long startNanos,
      @Nullable ChunkChecksum lastChecksum,
      boolean takesDirect) {}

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
    Packet next;
    if (offset < endOffset) {
      if (endOffset > stored.id().lengthBytes()) {
        throw new IOException(stored.id() + " changed while it was being opened");
      }
      if (replica == null) {
        replica = new OpenReplica(stored, layout, reads.dataFile(stored, dataIn), meta);
      }
      order =
          new Order(
              offset, endOffset, startNanos, lastChecksum, PacketSink.takesDirectBuffers(out));
      FILL.take(metDamage, this);
      next = requireNonNull(packet);
    } else {
      next = packetFor(PacketSink.takesDirectBuffers(out), 0, 0);
      next.clear();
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
    if (mending != null) {
      mending.close();
    }
    if (lease != null) {
      lease.close();
    }
    packet = null;
    (replica == null ? meta : replica).close();
  }

  private void fillHealthy() throws IOException {
    Order wanted = requireNonNull(order);
    OpenReplica from = requireNonNull(replica);
    long earnedBytes =
        bytesSent < BYTES_AT_STOCK_SIZE
            ? STOCK_PACKET_BYTES
            : Long.highestOneBit(bytesSent) / PACKETS_PER_DOUBLING;
    long packetBytes = Math.min(earnedBytes, reads.maxPacketBytes());
    int failed =
        packetFor(wanted.takesDirect(), wanted.endOffset() - wanted.offset(), packetBytes)
            .load(from, wanted.offset(), wanted.endOffset(), packetBytes);
    // A bad sector beside the packet can fail its read, and the next reader's too.
    AFTER_LOAD.take(from.data().hasFailed() || meta.hasFailed() ? 1 : failed, this);
  }

  private void meetDamage() throws IOException {
    Order wanted = requireNonNull(order);
    ChunkChecksum last = wanted.lastChecksum();
    MendingRead stream =
        new MendingRead(
            reads,
            requireNonNull(replica),
            sendChecksums,
            stored.sealed()
                ? Replicas.checksumIn(last == null ? null : last.getChecksum())
                : writersChecksum);
    if (stream.begin(requireNonNull(packet), wanted.startNanos())) {
      mending = stream;
      metDamage = 1;
    }
  }

  private void fillMending() throws IOException {
    Order wanted = requireNonNull(order);
    MendingRead stream = requireNonNull(mending);
    if (!stream.hasRoom()) {
      stream.buildIn(
          packetFor(
              wanted.takesDirect(), wanted.endOffset() - wanted.offset(), stream.packetBytes()));
    }
    packet = stream.fill(wanted.offset(), wanted.endOffset());
  }

  private Packet packetFor(boolean takesDirect, long rangeBytes, long packetBytes) {
    long wantedBytes = Math.min(rangeBytes, packetBytes);
    if (packet == null || (lease != null && wantedBytes > leasedForBytes)) {
      leasedForBytes = wantedBytes;
      if (lease != null) {
        lease.close();
      }
      int sectorRoom = (int) Math.max(1, Math.min(layout.sectorBytes(), stored.id().lengthBytes()));
      if (takesDirect) {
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
