package org.hdfsdirect.hdfs.datanode.peer;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import org.apache.hadoop.hdfs.protocol.datatransfer.PacketReceiver;
import org.apache.hadoop.hdfs.protocol.datatransfer.Sender;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.BlockOpResponseProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.ClientReadStatusProto;
import org.apache.hadoop.hdfs.protocol.proto.DataTransferProtos.Status;
import org.apache.hadoop.hdfs.protocolPB.PBHelperClient;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.CachingStrategy;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;

/** Asks a stock peer, by READ_BLOCK, which sends stored bytes and checksums unverified. */
public final class ReadBlockExchange implements Exchange {
  /**
   * A read-ahead that means "none" to stock. To a patched peer that was mistaken for stock it means
   * "raw", so that two DataNodes never wait for each other's repairs.
   */
  private static final Long RAW_MARK = Long.MIN_VALUE;

  ReadBlockExchange() {}

  public static boolean asksForRawBytes(CachingStrategy caching) {
    return RAW_MARK.equals(caching.getReadahead());
  }

  @Override
  public void send(
      PeerConnection connection, ChunkRequest request, Token<BlockTokenIdentifier> token)
      throws IOException {
    new Sender(connection.out())
        .readBlock(
            request.replica().toBlock(),
            token,
            "DIRECT",
            request.offset(),
            request.length(),
            true,
            new CachingStrategy(null, RAW_MARK));
  }

  @Override
  public Optional<ChunkReply> receive(PeerConnection connection, ChunkRequest request)
      throws IOException {
    BlockOpResponseProto response =
        BlockOpResponseProto.parseFrom(
            ChunkWire.readMessage(connection.in(), ChunkWire.MAX_REQUEST_BYTES));
    if (response.getStatus() != Status.SUCCESS) {
      throw new ProtocolException(response.getStatus() + ": " + response.getMessage());
    }
    if (response.getReadOpChecksumInfo().getChunkOffset() != request.offset()) {
      throw new ProtocolException("The peer's sectors lie at other offsets");
    }
    var checksum = response.getReadOpChecksumInfo().getChecksum();
    MetaHeader header =
        MetaHeader.of(PBHelperClient.convert(checksum.getType()), checksum.getBytesPerChecksum());
    ByteBuffer data = ByteBuffer.allocate(request.length());
    ByteBuffer checksums = ByteBuffer.allocate(request.sectors() * Crc.BYTES);
    receive(connection.in(), data, checksums);
    ClientReadStatusProto.newBuilder()
        .setStatus(Status.SUCCESS)
        .build()
        .writeDelimitedTo(connection.out());
    connection.out().flush();

    BitSet sent = new BitSet();
    sent.set(0, request.sectors());
    // Stock also says "no checksums" when its .meta file is missing or its header has a flip.
    MetaHeader believed = header.crc() == null || header.sectorBytes() <= 0 ? null : header;
    ByteBuffer placed = request.pick(data.flip(), request.sectorBytes());
    byte[] bytes = new byte[placed.limit()];
    placed.get(bytes);
    return Optional.of(ChunkReply.of(request, believed, bytes, sent, checksums.flip()));
  }

  private static void receive(DataInputStream in, ByteBuffer data, ByteBuffer checksums)
      throws IOException {
    try (PacketReceiver packets = new PacketReceiver(false)) {
      packets.receiveNextPacket(in);
      while (packets.getHeader().getDataLen() > 0) {
        // A peer whose replica has grown fills up the last sector, which is more than was asked.
        putWhatFits(data, packets.getDataSlice());
        putWhatFits(checksums, packets.getChecksumSlice());
        packets.receiveNextPacket(in);
      }
    }
    if (data.hasRemaining()) {
      throw new ProtocolException("The peer sent " + data.remaining() + " bytes too few");
    }
  }

  private static void putWhatFits(ByteBuffer into, ByteBuffer from) {
    into.put(from.slice(from.position(), Math.min(into.remaining(), from.remaining())));
  }
}
