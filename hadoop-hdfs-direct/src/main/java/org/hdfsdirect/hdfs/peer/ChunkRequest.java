package org.hdfsdirect.hdfs.peer;

import java.net.ProtocolException;
import java.util.BitSet;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkRequestProto;
import org.hdfsdirect.hdfs.replica.ReplicaId;
import org.hdfsdirect.hdfs.replica.SectorLayout;

/**
 * Asks for part of one chunk.
 *
 * @param length zero to ask only for the donor's .meta header
 * @param wanted the sectors whose bytes are wanted
 */
public record ChunkRequest(
    ReplicaId replica, long offset, int length, int sectorBytes, BitSet wanted) {
  static ChunkRequest forHeader(ReplicaId replica) {
    return new ChunkRequest(replica, 0, 0, 1, new BitSet());
  }

  /**
   * Checks all that can be checked without the replica.
   *
   * @throws ProtocolException with the reason for refusing
   */
  static ChunkRequest of(ChunkRequestProto proto) throws ProtocolException {
    ReplicaId replica = ReplicaId.of(proto.getBlock());
    long offset = proto.getOffsetBytes();
    int length = proto.getLengthBytes();
    int sectorBytes = proto.getSectorBytes();
    if (offset < 0
        || length < 0
        || replica.lengthBytes() < length
        || offset > replica.lengthBytes() - length) {
      throw new ProtocolException("The range lies outside the block");
    }
    if (sectorBytes <= 0
        || offset % sectorBytes != 0
        || (length % sectorBytes != 0 && offset + length != replica.lengthBytes())) {
      throw new ProtocolException("The range is not a whole number of sectors");
    }
    if (length > Math.max(SectorLayout.CHUNK_BYTES, sectorBytes)) {
      throw new ProtocolException(
          "The range is longer than " + SectorLayout.CHUNK_BYTES + " bytes");
    }
    BitSet wanted = new BitSet();
    wanted.set(0, ChunkCopy.sectorsIn(length, sectorBytes));
    if (proto.hasWantedSectors()) {
      wanted.and(BitSet.valueOf(proto.getWantedSectors().asReadOnlyByteBuffer()));
    }
    return new ChunkRequest(replica, offset, length, sectorBytes, wanted);
  }

  ChunkRequestProto toProto(Token<BlockTokenIdentifier> token) {
    return ChunkRequestProto.newBuilder()
        .setBlock(replica.toProto())
        .setToken(
            BlockTokenProto.newBuilder()
                .setIdentifier(ByteString.copyFrom(token.getIdentifier()))
                .setPassword(ByteString.copyFrom(token.getPassword()))
                .setKind(token.getKind().toString())
                .setService(token.getService().toString()))
        .setOffsetBytes(offset)
        .setLengthBytes(length)
        .setSectorBytes(sectorBytes)
        .setWantedSectors(ByteString.copyFrom(wanted.toByteArray()))
        .build();
  }

  int sectors() {
    return ChunkCopy.sectorsIn(length, sectorBytes);
  }

  int lengthOf(int sector) {
    return Math.min(sectorBytes, length - sector * sectorBytes);
  }
}
