package org.hdfsdirect.hdfs.datanode.peer;

import java.util.Optional;
import java.util.function.Function;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.common.parity.BlockSignature;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.proto.ChunkTransferProtos.ReplicaExtentProto;
import org.hdfsdirect.hdfs.protocol.ReplicaId;

/**
 * What to ask of a peer, and how to read its answer.
 *
 * @param reading empty if the answer is of no use
 */
public record Question<T>(
    DatanodeID node, ChunkRequest request, Function<ChunkReply, Optional<T>> reading) {
  /** Raw sectors and their stored checksums, of a replica that no peer can be ahead of. */
  public static Question<ChunkCopy> sectors(DatanodeID node, ChunkRequest request) {
    return new Question<>(node, request, reply -> Optional.of(reply.copy()));
  }

  /**
   * Unanswered if the peer has no replica of this generation or a later one that it would serve.
   */
  public static Question<ReplicaExtent> extent(DatanodeID node, ReplicaId replica) {
    return new Question<>(
        node,
        ChunkRequest.forErrand(replica, ChunkRequest.Errand.NONE, 0, 0),
        reply -> Optional.of(new ReplicaExtent(reply.header(), reply.extent())));
  }

  /**
   * Unanswered unless the peer has just this replica, and runs a release that tells.
   *
   * @param quick for one of four bytes, unless the peer's release knows only the long one
   */
  public static Question<PeerDigest> digest(DatanodeID node, ReplicaId replica, boolean quick) {
    return new Question<>(
        node,
        ChunkRequest.forErrand(
            replica, quick ? ChunkRequest.Errand.QUICK_DIGEST : ChunkRequest.Errand.DIGEST, 0, 0),
        reply ->
            Optional.ofNullable(reply.extent())
                .filter(ReplicaExtentProto::hasDigest)
                .flatMap(
                    extent ->
                        Optional.ofNullable(reply.header())
                            .flatMap(MetaHeader::layout)
                            .map(
                                layout ->
                                    new PeerDigest(layout, extent.getDigest().toByteArray()))));
  }

  /**
   * Like {@link #extent}, whose answer has the peer's fingerprints, and perhaps with its digest.
   */
  public static Question<ReplicaExtent> summary(
      DatanodeID node, ReplicaId replica, boolean withDigest) {
    Question<ReplicaExtent> plain = extent(node, replica);
    return withDigest
        ? new Question<>(
            node,
            ChunkRequest.forErrand(replica, ChunkRequest.Errand.DIGEST, 0, 0),
            plain.reading())
        : plain;
  }

  /** Like {@link #digest}, and also unanswered if the peer's replica is damaged in that window. */
  public static Question<byte[]> signature(
      DatanodeID node, ReplicaId replica, long offset, long seed) {
    return new Question<>(
        node,
        ChunkRequest.forErrand(replica, ChunkRequest.Errand.SIGNATURE, offset, seed),
        reply ->
            Optional.ofNullable(reply.extent())
                .map(extent -> extent.getSignature().toByteArray())
                .filter(signature -> signature.length == BlockSignature.BYTES));
  }

  /** Advises the peer to sweep its replica. */
  public static Question<ChunkReply> warning(DatanodeID node, ReplicaId replica) {
    return new Question<>(
        node, ChunkRequest.forErrand(replica, ChunkRequest.Errand.WARNING, 0, 0), Optional::of);
  }
}
