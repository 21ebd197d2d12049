package org.hdfsdirect.hdfs.datanode.peer;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.hadoop.fs.StorageType;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.hdfs.security.token.block.BlockTokenIdentifier;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.net.ConnectTimeoutException;
import org.apache.hadoop.security.token.Token;
import org.hdfsdirect.common.parity.BlockSignature;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.protocol.ReplicaId;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Fetches from other DataNodes. Whatever goes wrong with a peer, the answer is just empty. */
public final class PeerClient implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PeerClient.class);
  private static final Exchange CHUNK_OP = new ChunkOpExchange();
  private static final Exchange READ_BLOCK = new ReadBlockExchange();

  /** A peer that takes more than this share of the time-out is asked last for a while. */
  private static final int SLOW_DIVISOR = 8;

  private static final int INSISTENT_TRIES = 3;

  private final DataNode datanode;
  private final Duration timeout;
  private final RepairMetrics metrics;
  private final Map<String, PeerState> peers = new ConcurrentHashMap<>();

  /** A request, and the peer that it is for. */
  public record Fetch(DatanodeID node, ChunkRequest request) {}

  public PeerClient(DataNode datanode, Duration timeout, RepairMetrics metrics) {
    this.datanode = datanode;
    this.timeout = timeout;
    this.metrics = metrics;
  }

  /** Keeps the order, except that peers which were slow of late go last. */
  public List<PeerHolder> promptFirst(List<PeerHolder> holders) {
    List<PeerHolder> prompt = new ArrayList<>();
    List<PeerHolder> slow = new ArrayList<>();
    for (PeerHolder holder : holders) {
      (stateOf(holder.node()).isSlow() ? slow : prompt).add(holder);
    }
    prompt.addAll(slow);
    return prompt;
  }

  /**
   * Fetches raw sectors and their stored checksums.
   *
   * @param latestGeneration whether no peer can be ahead of the replica asked for. READ_BLOCK
   *     silently serves a later generation, so without that a stock peer's checksums are dropped.
   */
  public Optional<ChunkReply> fetch(
      DatanodeID node, ChunkRequest request, boolean latestGeneration) {
    Optional<ChunkReply> reply = ask(node, request);
    if (!latestGeneration && stateOf(node).isStock()) {
      reply.map(ChunkReply::copy).ifPresent(raw -> raw.absentChecksums().set(0, raw.sectors()));
    }
    return reply;
  }

  /**
   * Like {@link #fetch} of the latest generation, for each in turn. Where connections are open, all
   * requests leave before an answer is read, so they take one round trip between them.
   */
  public List<Optional<ChunkReply>> fetchAll(List<Fetch> fetches) {
    List<Optional<PeerConnection>> asked = new ArrayList<>();
    for (Fetch fetch : fetches) {
      asked.add(sendAhead(fetch.node(), fetch.request()));
    }
    List<Optional<ChunkReply>> replies = new ArrayList<>();
    for (int at = 0; at < fetches.size(); at++) {
      replies.add(ask(fetches.get(at).node(), fetches.get(at).request(), asked.get(at)));
    }
    return replies;
  }

  /** Empty if the peer has no replica of this generation or a later one that it would serve. */
  public Optional<ReplicaExtent> fetchExtent(DatanodeID node, ReplicaId replica) {
    return ask(node, ChunkRequest.forHeader(replica, ChunkRequest.Errand.NONE))
        .map(reply -> new ReplicaExtent(reply.header(), reply.extent()));
  }

  /** Empty unless the peer has just this replica, and runs a release that tells. */
  public Optional<PeerDigest> fetchDigest(DatanodeID node, ReplicaId replica) {
    return fetchDigest(node, replica, ChunkRequest.Errand.DIGEST);
  }

  /** Likewise, but of four bytes, unless the peer runs a release that knows only the long one. */
  public Optional<PeerDigest> fetchQuickDigest(DatanodeID node, ReplicaId replica) {
    return fetchDigest(node, replica, ChunkRequest.Errand.QUICK_DIGEST);
  }

  private Optional<PeerDigest> fetchDigest(
      DatanodeID node, ReplicaId replica, ChunkRequest.Errand kind) {
    ChunkReply reply = askUnlessStock(node, ChunkRequest.forHeader(replica, kind)).orElse(null);
    if (reply == null
        || reply.header() == null
        || reply.extent() == null
        || !reply.extent().hasDigest()) {
      return Optional.empty();
    }
    byte[] digest = reply.extent().getDigest().toByteArray();
    return reply.header().layout().map(layout -> new PeerDigest(layout, digest));
  }

  /** Likewise, and also empty if the peer's replica is damaged in that window. */
  public Optional<byte[]> fetchSignature(
      DatanodeID node, ReplicaId replica, long offset, long seed) {
    return askUnlessStock(node, ChunkRequest.forSignature(replica, offset, seed))
        .map(ChunkReply::extent)
        .map(extent -> extent.getSignature().toByteArray())
        .filter(signature -> signature.length == BlockSignature.BYTES);
  }

  /** Advises a peer to sweep its replica. */
  public void warn(DatanodeID node, ReplicaId replica) {
    askUnlessStock(node, ChunkRequest.forHeader(replica, ChunkRequest.Errand.WARNING));
  }

  /**
   * Asks a peer up to three times, however it has behaved of late. It is for a decision that
   * stands, which one stall must not sway.
   */
  public <T> Optional<T> insist(DatanodeID node, Supplier<Optional<T>> question) {
    Optional<T> answer = Optional.empty();
    for (int tries = 0; tries < INSISTENT_TRIES && answer.isEmpty(); tries++) {
      stateOf(node).forgive();
      answer = question.get();
    }
    return answer;
  }

  private Optional<ChunkReply> askUnlessStock(DatanodeID node, ChunkRequest request) {
    return stateOf(node).isStock() ? Optional.empty() : ask(node, request);
  }

  public void closeIdleConnections() {
    peers.values().forEach(PeerState::closeExpired);
    peers.values().removeIf(peer -> !peer.isWorthRemembering());
  }

  @Override
  public void close() {
    peers.values().forEach(PeerState::closeAll);
  }

  /** Empty if the request has yet to be sent in the ordinary way. */
  private Optional<PeerConnection> sendAhead(DatanodeID node, ChunkRequest request) {
    PeerState peer = stateOf(node);
    return peer.isStock() || peer.isDownFor(request.replica().blockId())
        ? Optional.empty()
        : sendIfConnected(CHUNK_OP, node, request);
  }

  private Optional<PeerConnection> sendIfConnected(
      Exchange exchange, DatanodeID node, ChunkRequest request) {
    Optional<PeerConnection> idle = stateOf(node).takeIdle();
    try {
      if (idle.isPresent()) {
        exchange.send(idle.get(), request, tokenFor(request));
      }
      return idle;
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot ask {} for {} on an open connection", node, request.replica(), failure);
      idle.ifPresent(PeerConnection::close);
      return Optional.empty();
    }
  }

  private Optional<ChunkReply> ask(DatanodeID node, ChunkRequest request) {
    return ask(node, request, Optional.empty());
  }

  private Optional<ChunkReply> ask(
      DatanodeID node, ChunkRequest request, Optional<PeerConnection> askedOn) {
    if (askedOn.isEmpty() && stateOf(node).isDownFor(request.replica().blockId())) {
      return Optional.empty();
    }
    long startNanos = System.nanoTime();
    try {
      Optional<ChunkReply> reply = askEitherWay(node, request, askedOn);
      reply.ifPresent(received -> metrics.fetched(received.receivedBytes()));
      long waitedNanos = System.nanoTime() - startNanos;
      if (waitedNanos > timeout.toNanos() / SLOW_DIVISOR) {
        stateOf(node).answeredSlowlyAfter(waitedNanos);
      }
      return reply;
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot fetch {} from {}", request.replica(), node, failure);
      metrics.fetchFailed();
      long waitedNanos = Math.min(timeout.toNanos(), System.nanoTime() - startNanos);
      // A refusal is about one block, a time-out may be, and an interrupt is about us.
      if (failure instanceof SocketTimeoutException
          && !(failure instanceof ConnectTimeoutException)) {
        stateOf(node).timedOutAfter(request.replica().blockId(), waitedNanos);
      } else if (!(failure instanceof ProtocolException)
          && !Thread.currentThread().isInterrupted()) {
        stateOf(node).failedAfter(waitedNanos);
      }
      return Optional.empty();
    }
  }

  private Optional<ChunkReply> askEitherWay(
      DatanodeID node, ChunkRequest request, Optional<PeerConnection> askedOn) throws IOException {
    if (askedOn.isEmpty() && stateOf(node).isStock()) {
      return exchange(READ_BLOCK, node, request, Optional.empty());
    }
    try {
      return exchange(CHUNK_OP, node, request, askedOn);
    } catch (IOException failure) {
      if (!isHangUp(failure)) {
        throw failure;
      }
      // Hanging up is all that stock does about an op that it does not know.
      Optional<ChunkReply> reply = exchange(READ_BLOCK, node, request, Optional.empty());
      stateOf(node).provedStock();
      return reply;
    }
  }

  /** The peer may have closed a connection that lay idle, so only a new one's hang-up counts. */
  private Optional<ChunkReply> exchange(
      Exchange exchange, DatanodeID node, ChunkRequest request, Optional<PeerConnection> askedOn)
      throws IOException {
    Optional<PeerConnection> reused =
        askedOn.isPresent() ? askedOn : sendIfConnected(exchange, node, request);
    if (reused.isPresent()) {
      try {
        return receive(reused.get(), exchange, node, request);
      } catch (IOException failure) {
        if (!isHangUp(failure)) {
          throw failure;
        }
      }
    }
    Token<BlockTokenIdentifier> token = tokenFor(request);
    PeerConnection opened =
        PeerConnection.open(datanode, node, request.replica().toBlock(), token, timeout);
    try {
      exchange.send(opened, request, token);
    } catch (IOException | RuntimeException failure) {
      opened.close();
      throw failure;
    }
    return receive(opened, exchange, node, request);
  }

  private Token<BlockTokenIdentifier> tokenFor(ChunkRequest request) throws IOException {
    return datanode.getBlockAccessToken(
        request.replica().toBlock(),
        EnumSet.of(BlockTokenIdentifier.AccessMode.READ),
        StorageType.EMPTY_ARRAY,
        new String[0]);
  }

  private Optional<ChunkReply> receive(
      PeerConnection connection, Exchange exchange, DatanodeID node, ChunkRequest request)
      throws IOException {
    try {
      connection.awaitAnswerFor(timeout);
      Optional<ChunkReply> reply = exchange.receive(connection, request);
      stateOf(node).keepIdle(connection);
      return reply;
    } catch (IOException | RuntimeException failure) {
      connection.close();
      throw failure;
    }
  }

  private static boolean isHangUp(IOException failure) {
    return !(failure instanceof InterruptedIOException
        || failure instanceof ProtocolException
        || failure instanceof ConnectException);
  }

  private PeerState stateOf(DatanodeID node) {
    return peers.computeIfAbsent(node.getXferAddr(), address -> new PeerState());
  }
}
