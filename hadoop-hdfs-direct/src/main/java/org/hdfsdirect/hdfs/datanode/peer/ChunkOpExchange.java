package org.hdfsdirect.hdfs.datanode.peer;

import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.BitSet;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtocol;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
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
    request.toProto(token).writeDelimitedTo(out);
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
    BitSet sent = BitSet.valueOf(response.getSentSectors().asReadOnlyByteBuffer());
    if (response.getStatus() != ChunkStatusProto.CHUNK_OK || sent.length() > request.sectors()) {
      throw new ProtocolException(response.getStatus() + ": " + response.getMessage());
    }
    byte[] data = new byte[request.length()];
    for (int sector = sent.nextSetBit(0); sector >= 0; sector = sent.nextSetBit(sector + 1)) {
      connection.in().readFully(data, sector * request.sectorBytes(), request.lengthOf(sector));
    }
    MetaHeader header = MetaHeader.parse(response.getMetaHeader().toByteArray()).orElse(null);
    return Optional.of(
        ChunkReply.of(request, header, data, sent, response.getChecksums().asReadOnlyByteBuffer())
            .with(request, response));
  }
}
