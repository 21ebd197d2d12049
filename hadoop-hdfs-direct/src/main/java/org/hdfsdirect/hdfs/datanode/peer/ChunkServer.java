package org.hdfsdirect.hdfs.datanode.peer;

import java.io.DataInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.protocol.datatransfer.DataTransferProtocol;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.security.token.SecretManager;
import org.apache.hadoop.security.token.Token;
import org.apache.hadoop.thirdparty.protobuf.ByteString;
import org.apache.hadoop.thirdparty.protobuf.InvalidProtocolBufferException;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.damage.DamageLedger;
import org.hdfsdirect.hdfs.datanode.damage.DamageRecorder;
import org.hdfsdirect.hdfs.datanode.damage.HealTarget;
import org.hdfsdirect.hdfs.datanode.fingerprint.HeldFingerprints;
import org.hdfsdirect.hdfs.datanode.heal.SectorFix;
import org.hdfsdirect.hdfs.datanode.replica.ByteRange;
import org.hdfsdirect.hdfs.datanode.replica.MetaInspector;
import org.hdfsdirect.hdfs.datanode.replica.MetaShape;
import org.hdfsdirect.hdfs.datanode.replica.OpenReplica;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.Replicas;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;
import org.hdfsdirect.hdfs.datanode.replica.SyncNotes;
import org.hdfsdirect.hdfs.datanode.replica.WindowSigner;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.BlockTokenProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkRequestProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkResponseProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ChunkStatusProto;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ReplicaExtentProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.memory.BufferPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves the chunk op. It never repairs, so repairs cannot recurse or wait for each other. */
public record ChunkServer(
    PeerNetwork network,
    Replicas replicas,
    MetaInspector inspector,
    BufferPool buffers,
    DamageLedger ledger,
    DamageRecorder damage) {
  private static final Logger LOG = LoggerFactory.getLogger(ChunkServer.class);

  /**
   * Returns false, with nothing consumed, if the next op on the connection is one of stock's. After
   * a reader's request it stays for the next, and fails as stock's wait for an op does.
   */
  public boolean serveIfChunkOp(DataInputStream in, OutputStream out, Peer connection)
      throws IOException {
    if (!takeOpCode(in)) {
      return false;
    }
    try (DonorFiles files = new DonorFiles(replicas)) {
      while (serve(in, out, files) && network.keepAliveMillis() > 0) {
        connection.setReadTimeout(network.keepAliveMillis());
        if (!takeOpCode(in)) {
          break;
        }
      }
    } catch (SecretManager.InvalidToken refused) {
      refuse(out, connection, ChunkStatusProto.CHUNK_UNAUTHORIZED, refused);
    } catch (ProtocolException | InvalidProtocolBufferException malformed) {
      refuse(out, connection, ChunkStatusProto.CHUNK_REFUSED, malformed);
    }
    return true;
  }

  private static boolean takeOpCode(DataInputStream in) throws IOException {
    in.mark(Short.BYTES + Byte.BYTES);
    if (in.readShort() != DataTransferProtocol.DATA_TRANSFER_VERSION
        || in.readByte() != ChunkWire.OP_CODE) {
      in.reset();
      return false;
    }
    return true;
  }

  /** Returns whether the files are worth keeping open. */
  private boolean serve(DataInputStream in, OutputStream out, DonorFiles files) throws IOException {
    ChunkRequestProto proto =
        ChunkRequestProto.parseFrom(ChunkWire.readMessage(in, ChunkWire.MAX_REQUEST_BYTES));
    authorize(proto);
    ChunkRequest request = ChunkRequest.of(proto);
    boolean keepsFiles = proto.getTakesOpenFiles() && request.length() > 0;
    if (!keepsFiles) {
      files.close();
    }
    byte[] answer = answer(request, proto.getTakesEarlierGeneration(), files);
    out.write(answer);
    out.flush();
    if (request.length() > 0) {
      network.throttle(answer.length);
    }
    return keepsFiles;
  }

  private void authorize(ChunkRequestProto request) throws IOException {
    BlockTokenProto token = request.getToken();
    try {
      network.checkAccess(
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

  private byte[] answer(ChunkRequest request, boolean takesEarlier, DonorFiles files)
      throws IOException {
    Optional<StoredReplica> held =
        replicas
            .find(request.replica().key())
            .filter(
                replica ->
                    takesEarlier
                        || replica.id().generationStamp() >= request.replica().generationStamp());
    if (held.isEmpty()) {
      return status(ChunkStatusProto.CHUNK_NO_SUCH_REPLICA, "Not held here");
    }
    if (request.errand() == ChunkRequest.Errand.WARNING) {
      ledger.warn(held.get());
    }
    try (BufferPool.Lease scratch = buffers.lease(request.length())) {
      DonorFiles.Opened opened = files.kept(held.get());
      if (opened == null) {
        opened = files.open(held.get(), meta -> shapeOf(held.get(), meta, request.replica()));
      }
      byte[] answer = answer(request, opened, scratch.buffer());
      // A truncate and an append may have come between, and left other bytes that pass.
      boolean changed =
          held.get().id().generationStamp() == request.replica().generationStamp()
              && held.get().stage() == StoredReplica.Stage.FINALIZED
              && !replicas.isCurrent(held.get());
      return changed ? answer(request, false, files) : answer;
    } catch (FileNotFoundException moved) {
      if (replicas.isCurrent(held.get()) && !held.get().dataFile().exists()) {
        damage.suspect(held.get());
      }
      return status(ChunkStatusProto.CHUNK_NO_SUCH_REPLICA, "Moved or deleted");
    }
  }

  private MetaShape shapeOf(StoredReplica held, ReplicaFile meta, ReplicaId asked)
      throws IOException {
    // Checksums are worth having even if the block file has lost the bytes that would prove the
    // header.
    boolean cut =
        held.id().generationStamp() == asked.generationStamp()
            && held.sealed()
            && held.id().lengthBytes() == 0;
    return held.stage() == StoredReplica.Stage.UNFINISHED
        ? inspector.examineUnfinished(held, meta)
        : inspector.glance(cut ? held.withLength(asked.lengthBytes()) : held, meta);
  }

  private byte[] answer(ChunkRequest request, DonorFiles.Opened opened, ByteBuffer scratch)
      throws IOException {
    StoredReplica held = opened.held();
    ReplicaFile data = opened.data();
    ReplicaFile meta = opened.meta();
    MetaShape shape = opened.shape();
    long generationsAhead = held.id().generationStamp() - request.replica().generationStamp();
    Optional<SectorLayout> layout =
        shape.layout().filter(own -> own.sectorBytes() == request.sectorBytes());
    if (request.length() > SectorLayout.STRETCH_BYTES
        && (layout.isEmpty() || request.length() > held.id().lengthBytes())) {
      throw ChunkRequest.tooLong();
    }
    SectorLayout readAs = layout.orElse(new SectorLayout(Crc.CRC32C, request.sectorBytes()));
    DonorRange range = DonorRange.read(new OpenReplica(held, readAs, data, meta), request, scratch);

    ChunkResponseProto.Builder response =
        ChunkResponseProto.newBuilder().setStatus(ChunkStatusProto.CHUNK_OK);
    if (shape.header() != null && shape.condition() != MetaShape.Condition.UNPROVEN) {
      response.setMetaHeader(ByteString.copyFrom(shape.header().toBytes()));
    }
    if (request.length() == 0) {
      response
          .getExtentBuilder()
          .setGenerationStamp(held.id().generationStamp())
          .setDataBytes(data.length())
          .setMetaBytes(meta.length())
          .setBeingWritten(!held.sealed())
          .setListedBytes(held.listed().lengthBytes())
          .setFinalized(held.stage() == StoredReplica.Stage.FINALIZED);
      if (request.errand() == ChunkRequest.Errand.NONE) {
        SyncNotes.on(held.dataFile())
            .forEach(
                note ->
                    response
                        .getExtentBuilder()
                        .addSyncsBuilder()
                        .setLengthBytes(note.lengthBytes())
                        .setChecksum(note.checksum()));
      }
    }
    if (request.length() == 0
        && held.stage() == StoredReplica.Stage.FINALIZED
        && held.id().equals(request.replica())
        && shape.layout().isPresent()) {
      summarize(
          new OpenReplica(held, shape.layout().get(), data, meta),
          request,
          response.getExtentBuilder());
    }
    // Another generation shares its bytes with this one unless it was truncated in between. So its
    // bytes are worth trying against the asker's checksums, but its own checksums do not prove
    // them.
    if (layout.isPresent() && generationsAhead == 0) {
      response.setChecksums(range.settledChecksums(held));
    } else if (layout.isPresent() && generationsAhead > 0) {
      response.setLaterChecksums(ByteString.copyFrom(range.checksums().array()));
    }
    if (held.stage() == StoredReplica.Stage.FINALIZED
        && generationsAhead == 0
        && request.replica().lengthBytes() == held.id().lengthBytes()
        && (!shape.isSound()
            || (layout.isPresent()
                && !range.isIntact(readAs.crc(), List.of())
                && !range.isIntact(
                    readAs.crc(), waitingFixes(new HealTarget(held, readAs), request))))
        && replicas.isCurrent(held)) {
      damage.suspect(held);
    }
    return range.frame(response);
  }

  private List<SectorFix> waitingFixes(HealTarget replica, ChunkRequest request) {
    return ledger.queued(
        replica,
        new ByteRange(request.offset(), request.offset() + request.length()),
        Integer.MAX_VALUE);
  }

  private void summarize(
      OpenReplica replica, ChunkRequest request, ReplicaExtentProto.Builder extent)
      throws IOException {
    if (request.errand() == ChunkRequest.Errand.NONE
        || request.errand() == ChunkRequest.Errand.DIGEST) {
      extent.setFingerprints(HeldFingerprints.bytesOn(replica.stored().metaFile()));
      if (damage.isDeaf()) {
        extent.setIgnoresWarnings(true);
      }
    }
    if (request.errand() == ChunkRequest.Errand.DIGEST) {
      extent.setDigest(ByteString.copyFrom(replica.digestOfChecksums()));
    } else if (request.errand() == ChunkRequest.Errand.QUICK_DIGEST) {
      extent.setDigest(ByteString.copyFrom(replica.crcOfChecksums()));
    } else if (request.errand() == ChunkRequest.Errand.SIGNATURE) {
      new WindowSigner(replicas, buffers)
          .sign(replica.stored(), replica.layout(), request.offset(), request.seed())
          .ifPresentOrElse(
              signature -> extent.setSignature(ByteString.copyFrom(signature)),
              () ->
                  Optional.of(replica.stored())
                      .filter(replicas::isCurrent)
                      .ifPresent(damage::suspect));
    }
  }

  private static byte[] status(ChunkStatusProto status, String message) throws IOException {
    return ChunkWire.encode(
        ChunkResponseProto.newBuilder().setStatus(status).setMessage(message).build(), 0);
  }

  private static void refuse(
      OutputStream out, Peer connection, ChunkStatusProto status, IOException reason)
      throws IOException {
    LOG.warn(
        "Refused a chunk request from {}: {}",
        connection.getRemoteAddressString(),
        reason.getMessage());
    try (connection) {
      out.write(status(status, String.valueOf(reason.getMessage())));
      out.flush();
    }
  }
}
