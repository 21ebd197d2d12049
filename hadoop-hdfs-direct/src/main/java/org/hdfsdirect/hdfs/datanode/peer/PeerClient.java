package org.hdfsdirect.hdfs.datanode.peer;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.hadoop.hdfs.protocol.DatanodeID;
import org.apache.hadoop.net.ConnectTimeoutException;
import org.hdfsdirect.hdfs.datanode.lookup.PeerHolder;
import org.hdfsdirect.hdfs.support.metrics.RepairMetrics;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one way to ask other DataNodes. Whatever goes wrong with a peer, the answer is just empty.
 */
public final class PeerClient implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(PeerClient.class);
  private static final Exchange CHUNK_OP = new ChunkOpExchange();
  private static final Exchange READ_BLOCK = new ReadBlockExchange();

  /** A peer that takes more than this share of the time-out is asked last for a while. */
  private static final int SLOW_DIVISOR = 8;

  private static final int INSISTENT_TRIES = 3;

  private final PeerNetwork network;
  private final DaemonClock clock;
  private final Duration timeout;
  private final RepairMetrics metrics;
  private final Map<String, PeerState> peers = new ConcurrentHashMap<>();

  public PeerClient(
      PeerNetwork network, DaemonClock clock, Duration timeout, RepairMetrics metrics) {
    this.network = network;
    this.clock = clock;
    this.timeout = timeout;
    this.metrics = metrics;
  }

  /** Keeps the order, except that peers which were slow of late go last. */
  public List<PeerHolder> promptFirst(List<PeerHolder> holders) {
    List<PeerHolder> prompt = new ArrayList<>(holders.size());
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
    return fetch(node, request, latestGeneration, Optional.empty());
  }

  Optional<ChunkReply> fetch(
      DatanodeID node,
      ChunkRequest request,
      boolean latestGeneration,
      Optional<PeerConnection> askedOn) {
    Optional<ChunkReply> reply = answerTo(new Question<>(node, request, Optional::of), askedOn);
    if (!latestGeneration && stateOf(node).isStock()) {
      reply.map(ChunkReply::copy).ifPresent(raw -> raw.absentChecksums().set(0, raw.sectors()));
    }
    return reply;
  }

  public <T> Optional<T> ask(Question<T> question) {
    return answerTo(question, Optional.empty());
  }

  /**
   * Asks each of some holders, and returns the answers of those who gave one, in the same order.
   * Where connections are open, all requests leave before an answer is read, so they take one round
   * trip between them.
   */
  public <K, T> Map<K, T> gather(Collection<K> holders, Function<K, Question<T>> questionFor) {
    List<Question<T>> questions = holders.stream().map(questionFor).toList();
    Iterator<Optional<PeerConnection>> askedOn =
        questions.stream()
            .map(question -> sendAhead(question.node(), question.request()))
            .toList()
            .iterator();
    Iterator<K> holder = holders.iterator();
    Map<K, T> answers = new LinkedHashMap<>();
    for (Question<T> question : questions) {
      K key = holder.next();
      answerTo(question, askedOn.next()).ifPresent(answer -> answers.put(key, answer));
    }
    return answers;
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

  public void closeIdleConnections() {
    peers.values().forEach(PeerState::closeExpired);
    peers.values().removeIf(peer -> !peer.isWorthRemembering());
  }

  @Override
  public void close() {
    peers.values().forEach(PeerState::closeAll);
  }

  /** Empty if the request has yet to be sent in the ordinary way. */
  Optional<PeerConnection> sendAhead(DatanodeID node, ChunkRequest request) {
    PeerState peer = stateOf(node);
    return peer.isStock() || peer.isDownFor(request.replica().blockId())
        ? Optional.empty()
        : sendIfConnected(CHUNK_OP, node, request);
  }

  /** Returns false if the answer did not come promptly. */
  boolean discardAnswer(DatanodeID node, ChunkRequest request, PeerConnection askedOn) {
    long startNanos = clock.nanos();
    try {
      askedOn.awaitAnswerFor(timeout.dividedBy(SLOW_DIVISOR));
      CHUNK_OP
          .receive(askedOn, request)
          .ifPresent(received -> metrics.fetched(received.receivedBytes()));
      stateOf(node).keepIdle(askedOn);
      return true;
    } catch (IOException | RuntimeException failure) {
      LOG.debug("No prompt answer from {} for {}", node, request.replica(), failure);
      stateOf(node).answeredSlowlyAfter(clock.nanos() - startNanos);
      return false;
    }
  }

  private Optional<PeerConnection> sendIfConnected(
      Exchange exchange, DatanodeID node, ChunkRequest request) {
    Optional<PeerConnection> idle = stateOf(node).takeIdle();
    try {
      if (idle.isPresent()) {
        exchange.send(idle.get(), request, network.tokenFor(request.replica().toBlock()));
      }
      return idle;
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot ask {} for {} on an open connection", node, request.replica(), failure);
      idle.ifPresent(PeerConnection::close);
      return Optional.empty();
    }
  }

  private <T> Optional<T> answerTo(Question<T> question, Optional<PeerConnection> askedOn) {
    DatanodeID node = question.node();
    ChunkRequest request = question.request();
    boolean onlyOursKnow = request.errand() != ChunkRequest.Errand.NONE;
    if (askedOn.isEmpty()
        && (stateOf(node).isDownFor(request.replica().blockId())
            || (onlyOursKnow && stateOf(node).isStock()))) {
      return Optional.empty();
    }
    long startNanos = clock.nanos();
    try {
      Optional<ChunkReply> reply = askEitherWay(node, request, askedOn);
      reply.ifPresent(received -> metrics.fetched(received.receivedBytes()));
      long waitedNanos = clock.nanos() - startNanos;
      if (waitedNanos > timeout.toNanos() / SLOW_DIVISOR) {
        stateOf(node).answeredSlowlyAfter(waitedNanos);
      }
      return reply.flatMap(question.reading());
    } catch (IOException | RuntimeException failure) {
      LOG.debug("Cannot fetch {} from {}", request.replica(), node, failure);
      metrics.fetchFailed();
      long waitedNanos = Math.min(timeout.toNanos(), clock.nanos() - startNanos);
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
    PeerConnection opened =
        new PeerConnection(network.connect(node, request.replica().toBlock(), timeout), clock);
    try {
      exchange.send(opened, request, network.tokenFor(request.replica().toBlock()));
    } catch (IOException | RuntimeException failure) {
      opened.close();
      throw failure;
    }
    return receive(opened, exchange, node, request);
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
    return peers.computeIfAbsent(node.getXferAddr(), address -> new PeerState(clock));
  }
}
