package org.hdfsdirect.hdfs.datanode.peer;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtocol;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkStatusProto;

/** Asks a patched peer, by the chunk op. */
final class ChunkOpExchange implements Exchange {
  @Override
  public void send(
      PeerConnection connection, ChunkRequest request, Token<BlockTokenIdentifier> token)
      throws IOException {
    DataOutputStream out = connection.out();
    out.writeShort(DataTransferProtocol.DATA_TRANSFER_VERSION);
    out.writeByte(ChunkWire.OP_CODE);
    request.toProto(protoOf(token)).writeDelimitedTo(out);
    out.flush();
  }

  @Override
  public Optional<ChunkReply> receive(PeerConnection connection, ChunkRequest request)
      throws IOException {

    ChunkResponseProto response =
        ChunkResponseProto.parseFrom(
            ChunkWire.readMessage(connection.in(), ChunkWire.MAX_RESPONSE_BYTES));
    if (response.getStatus() == ChunkStatusProto.CHUNK_NO_SUCH_REPLICA) {
      return Optional.empty();
    }
    BitSet sent = BitSet.valueOf(response.getSentSectors().toByteArray());
    BitSet placed = request.placed();
    BitSet unasked = (BitSet) sent.clone();
    unasked.andNot(placed);
    if (response.getStatus() != ChunkStatusProto.CHUNK_OK || !unasked.isEmpty()) {
      throw new ProtocolException(response.getStatus() + ": " + response.getMessage());
    }
    byte[] data = readSectors(connection.in(), request, placed, sent);
    MetaHeader header = MetaHeader.parse(response.getMetaHeader().toByteArray()).orElse(null);
    return Optional.of(
        ChunkReply.of(
                request, header, data, sent, ByteBuffer.wrap(response.getChecksums().toByteArray()))
            .with(request, response));
  }

  private static byte[] readSectors(
      DataInputStream in, ChunkRequest request, BitSet placed, BitSet sent) throws IOException {
    byte[] data = new byte[request.lengthOf(placed)];
    if (sent.equals(placed)) {
      in.readFully(data);
      return data;
    }
    int at = 0;
    for (int sector = placed.nextSetBit(0); sector >= 0; sector = placed.nextSetBit(sector + 1)) {
      if (sent.get(sector)) {
        in.readFully(data, at, request.lengthOf(sector));
      }
      at += request.sectorBytes();
    }
    return data;
  }

  private static ByteString bytesOf(Text text) {
    return ByteString.copyFrom(text.getBytes(), 0, text.getLength());
  }

  private static BlockTokenProto protoOf(Token<BlockTokenIdentifier> token) {
    return BlockTokenProto.newBuilder()
        .setIdentifier(ByteString.copyFrom(token.getIdentifier()))
        .setPassword(ByteString.copyFrom(token.getPassword()))
        .setKindBytes(bytesOf(token.getKind()))
        .setServiceBytes(bytesOf(token.getService()))
        .build();
  }
}
