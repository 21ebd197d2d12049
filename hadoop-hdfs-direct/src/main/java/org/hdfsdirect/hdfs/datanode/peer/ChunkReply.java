package org.hdfsdirect.hdfs.datanode.peer;

import java.nio.ByteBuffer;
import java.util.BitSet;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ReplicaExtentProto;
import org.jspecify.annotations.Nullable;

/**
 * A donor's answer.
 *
 * @param header the donor's .meta header, if it knows it
 * @param later the checksums of a later generation, without any bytes
 * @param receivedBytes the bytes of data, checksums and their summaries that crossed the network
 */
public record ChunkReply(
    @Nullable MetaHeader header,
    ChunkCopy copy,
    @Nullable ChunkCopy later,
    @Nullable ReplicaExtentProto extent,
    long receivedBytes) {
  /**
   * @param data of the sectors that have a place in the reply
   * @param checksums of the whole range
   */
  static ChunkReply of(
      ChunkRequest request,
      @Nullable MetaHeader header,
      byte[] data,
      BitSet sent,
      ByteBuffer checksums) {
    long receivedBytes = (long) checksums.remaining() + request.lengthOf(sent);
    return new ChunkReply(
        header, copyOf(request, header, data, sent, checksums), null, null, receivedBytes);
  }

  /** Adds what only the chunk op tells. */
  ChunkReply with(ChunkRequest request, ChunkResponseProto response) {
    if (!response.hasLaterChecksums() && !response.hasExtent()) {
      return this;
    }
    ByteBuffer checksums = ByteBuffer.wrap(response.getLaterChecksums().toByteArray());
    return new ChunkReply(
        header,
        copy,
        response.hasLaterChecksums()
            ? copyOf(request, header, copy.data(), new BitSet(), checksums)
            : null,
        response.hasExtent() ? response.getExtent() : null,
        receivedBytes
            + checksums.remaining()
            + response.getExtent().getDigest().size()
            + response.getExtent().getSignature().size());
  }

  private static ChunkCopy copyOf(
      ChunkRequest request,
      @Nullable MetaHeader header,
      byte[] data,
      BitSet sent,
      ByteBuffer checksums) {
    BitSet absent = new BitSet();
    BitSet placed = request.placed();
    int place = 0;
    for (int sector = placed.nextSetBit(0); sector >= 0; sector = placed.nextSetBit(sector + 1)) {
      absent.set(place++, !sent.get(sector));
    }
    Crc crc = header == null || header.sectorBytes() != request.sectorBytes() ? null : header.crc();
    return OpenReplica.copyOf(
        new SectorLayout(crc == null ? Crc.CRC32C : crc, request.sectorBytes()),
        data,
        absent,
        crc == null ? ByteBuffer.allocate(0) : request.pick(checksums, Crc.BYTES));
  }
}
