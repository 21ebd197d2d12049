package org.hdfsdirect.hdfs.peer;

import java.io.DataInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtocol;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.DirectDataNode;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.SecretManager;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.thirdparty.protobuf.CodedOutputStream;
import org.apache.hadoop.thirdparty.protobuf.InvalidProtocolBufferException;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkRequestProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkStatusProto;
import org.hdfsdirect.hdfs.replica.MetaInspector;
import org.hdfsdirect.hdfs.replica.MetaShape;
import org.hdfsdirect.hdfs.replica.OpenReplica;
import org.hdfsdirect.hdfs.replica.ReplicaFile;
import org.hdfsdirect.hdfs.replica.ReplicaId;
import org.hdfsdirect.hdfs.replica.Replicas;
import org.hdfsdirect.hdfs.replica.SectorLayout;
import org.hdfsdirect.hdfs.replica.StoredReplica;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves the chunk op. It never repairs, so repairs cannot recurse or wait for each other. */
public final class ChunkServer {
  private static final Logger LOG = LoggerFactory.getLogger(ChunkServer.class);

  private final DataNode datanode;
  private final Replicas replicas;
  private final MetaInspector inspector;
  private final Consumer<StoredReplica> onDamageSeen;

  /**
   * Serves from one DataNode's replicas.
   *
   * @param onDamageSeen told of a replica that was damaged where it was asked to give
   */
  public ChunkServer(
      DataNode datanode,
      Replicas replicas,
      MetaInspector inspector,
      Consumer<StoredReplica> onDamageSeen) {
    this.datanode = datanode;
    this.replicas = replicas;
    this.inspector = inspector;
    this.onDamageSeen = onDamageSeen;
  }

  /** Returns false, with nothing consumed, if the next op on the connection is one of stock's. */
  public boolean serveIfChunkOp(DataInputStream in, OutputStream out, Peer connection)
      throws IOException {
    in.mark(Short.BYTES + Byte.BYTES);
    if (in.readShort() != DataTransferProtocol.DATA_TRANSFER_VERSION
        || in.readByte() != ChunkWire.OP_CODE) {
      in.reset();
      return false;
    }
    try {
      ChunkRequestProto proto =
          ChunkRequestProto.parseFrom(ChunkWire.readMessage(in, ChunkWire.MAX_REQUEST_BYTES));
      authorize(proto);
      out.write(answer(ChunkRequest.of(proto)));
      out.flush();
    } catch (SecretManager.InvalidToken refused) {
      refuse(out, connection, ChunkStatusProto.CHUNK_UNAUTHORIZED, refused);
    } catch (ProtocolException | InvalidProtocolBufferException malformed) {
      refuse(out, connection, ChunkStatusProto.CHUNK_REFUSED, malformed);
    }
    return true;
  }

  private void authorize(ChunkRequestProto request) throws IOException {
    BlockTokenProto token = request.getToken();
    try {
      DirectDataNode.checkReadAccess(
          datanode,
          ReplicaId.of(request.getBlock()).toBlock(),
          new Token<>(
              token.getIdentifier().toByteArray(),
              token.getPassword().toByteArray(),
              new Text(token.getKind()),
              new Text(token.getService())));
    } catch (IOException | RuntimeException refused) {
      throw new SecretManager.InvalidToken(String.valueOf(refused.getMessage()));
    }
  }

  private byte[] answer(ChunkRequest request) throws IOException {
    Optional<StoredReplica> held =
        replicas
            .find(request.replica().key())
            .filter(
                replica -> replica.id().generationStamp() >= request.replica().generationStamp());
    if (held.isEmpty()) {
      return encode(status(ChunkStatusProto.CHUNK_NO_SUCH_REPLICA, "Not held here"), 0);
    }
    try (ReplicaFile meta = ReplicaFile.openMeta(replicas, held.get());
        ReplicaFile data = ReplicaFile.openData(replicas, held.get())) {
      return answer(request, held.get(), data, meta);
    } catch (FileNotFoundException moved) {
      return encode(status(ChunkStatusProto.CHUNK_NO_SUCH_REPLICA, "Moved or deleted"), 0);
    }
  }

  private byte[] answer(
      ChunkRequest request, StoredReplica held, ReplicaFile data, ReplicaFile meta)
      throws IOException {
    MetaShape shape = inspector.glance(held, meta);
    Optional<SectorLayout> layout =
        shape.layout().filter(own -> own.sectorBytes() == request.sectorBytes());
    if (request.length() > SectorLayout.CHUNK_BYTES
        && (layout.isEmpty() || request.length() > held.id().lengthBytes())) {
      throw new ProtocolException(
          "The range is longer than " + SectorLayout.CHUNK_BYTES + " bytes");
    }
    SectorLayout readAs = layout.orElse(new SectorLayout(Crc.CRC32C, request.sectorBytes()));
    ChunkCopy copy =
        new OpenReplica(held, readAs, data, meta).read(request.offset(), request.length());

    ChunkResponseProto.Builder response =
        ChunkResponseProto.newBuilder().setStatus(ChunkStatusProto.CHUNK_OK);
    if (shape.header() != null && shape.condition() != MetaShape.Condition.UNPROVEN) {
      response.setMetaHeader(ByteString.copyFrom(shape.header().toBytes()));
    }
    // A later generation shares its bytes with this one unless it was truncated in between. So its
    // bytes are worth trying against the asker's checksums, but its own checksums prove nothing.
    boolean sameGeneration = held.id().generationStamp() == request.replica().generationStamp();
    if (layout.isPresent() && sameGeneration) {
      response.setChecksums(settledChecksums(copy, request, held));
    }
    if (held.sealed()
        && sameGeneration
        && (!shape.isSound() || (layout.isPresent() && !copy.damagedSectors().isEmpty()))) {
      onDamageSeen.accept(held);
    }
    return withSectors(response, copy, request);
  }

  /** Leaves out what a writer may still change. */
  private static ByteString settledChecksums(
      ChunkCopy copy, ChunkRequest request, StoredReplica held) {
    long settledBytes = Math.min(request.length(), held.id().lengthBytes() - request.offset());
    int settled =
        held.sealed() ? copy.sectors() : (int) Math.max(0, settledBytes / request.sectorBytes());
    ByteBuffer checksums = ByteBuffer.allocate(copy.sectors() * Crc.BYTES);
    checksums.asIntBuffer().put(copy.checksums(), 0, settled);
    return ByteString.copyFrom(checksums);
  }

  private static byte[] withSectors(
      ChunkResponseProto.Builder response, ChunkCopy copy, ChunkRequest request)
      throws IOException {
    BitSet sent = (BitSet) request.wanted().clone();
    sent.andNot(copy.absentData());
    response.setSentSectors(ByteString.copyFrom(sent.toByteArray()));
    int dataBytes = sent.stream().map(copy::lengthOf).sum();
    byte[] frame = encode(response.build(), dataBytes);
    ByteBuffer data = ByteBuffer.wrap(frame, frame.length - dataBytes, dataBytes);
    sent.stream()
        .forEach(
            sector -> data.put(copy.data(), sector * copy.sectorBytes(), copy.lengthOf(sector)));
    return frame;
  }

  private static byte[] encode(ChunkResponseProto response, int trailingBytes) throws IOException {
    int length = CodedOutputStream.computeMessageSizeNoTag(response);
    byte[] frame = new byte[length + trailingBytes];
    CodedOutputStream.newInstance(frame).writeMessageNoTag(response);
    return frame;
  }

  private static ChunkResponseProto status(ChunkStatusProto status, String message) {
    return ChunkResponseProto.newBuilder().setStatus(status).setMessage(message).build();
  }

  private static void refuse(
      OutputStream out, Peer connection, ChunkStatusProto status, IOException reason)
      throws IOException {
    LOG.warn(
        "Refused a chunk request from {}: {}",
        connection.getRemoteAddressString(),
        reason.getMessage());
    try (connection) {
      out.write(encode(status(status, String.valueOf(reason.getMessage())), 0));
      out.flush();
    }
  }
}
