package org.hdfsdirect.kv;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.function.Consumer;
import org.hdfsdirect.kv.data.Bytes;
import org.hdfsdirect.kv.data.ConditionalWrite;
import org.hdfsdirect.kv.data.KeyRange;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.LogCommand;
import org.hdfsdirect.kv.data.Observation;
import org.hdfsdirect.kv.data.Pair;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.rpc.Address;
import org.hdfsdirect.kv.rpc.Call;
import org.hdfsdirect.kv.rpc.Connections;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.hdfsdirect.kv.rpc.Rejection;
import org.hdfsdirect.kv.rpc.Router;
import org.hdfsdirect.kv.rpc.Tls;
import org.jspecify.annotations.Nullable;

/**
 * A client of the replicated store. Safe for use by many threads.
 *
 * <p>Writes are linearizable, and so are reads unless they ask for less. Each call finds a replica
 * that can answer, and retries until its timeout; a write that is retried takes effect once. Keys
 * are ordered as unsigned bytes. An argument over one of the limits that {@link Batch} states
 * throws IllegalArgumentException.
 */
public final class KvClient implements AutoCloseable {
  private static final int MAX_SNAPSHOTS_OF_A_SCAN = 8;

  private final Connections connections;
  private final Router router;

  /** For the reads that any replica can answer, which go to the given addresses first. */
  private final Router nearest;

  private final SnapshotLeases leases;
  private final Duration timeout;

  /** A session has one write under way at most, so there are as many as writers at the peak. */
  private final Deque<Session> idleSessions = new ConcurrentLinkedDeque<>();

  private record Session(UUID id, long nextSequence) {}

  private KvClient(Builder builder) {
    connections = new Connections(builder.tls);
    router = new Router(connections, builder.servers);
    nearest = router.fork();
    leases = new SnapshotLeases(connections, router);
    timeout = builder.timeout;
  }

  /** Starts a client for the store that has replicas at these addresses, each {@code HOST:PORT}. */
  public static Builder builder(List<String> servers) {
    return new Builder(servers);
  }

  /**
   * Returns the key's value, if it has one.
   *
   * @throws DamagedRangeException if the key is damaged on every replica
   */
  public Optional<byte[]> get(byte[] key) throws KvException {
    return get(key, ReadConsistency.STRONG);
  }

  public Optional<byte[]> get(byte[] key, ReadConsistency consistency) throws KvException {
    return pages(consistency).get(key);
  }

  public void put(byte[] key, byte[] value) throws KvException {
    write(new Batch().put(key, value));
  }

  public void delete(byte[] key) throws KvException {
    write(new Batch().delete(key));
  }

  /** Returns once a majority of the replicas have the batch on disk. */
  public void write(Batch batch) throws KvException {
    commit(batch);
  }

  /** As {@link #write}, with a token for {@link ReadConsistency#after}. */
  public WriteToken commit(Batch batch) throws KvException {
    return commitIf(List.of(), batch).orElseThrow();
  }

  /**
   * Sets the key only if it has the expected value, and tells whether it had.
   *
   * @param expected null if the key must be absent
   * @param value null to delete the key
   */
  public boolean compareAndSet(byte[] key, byte @Nullable [] expected, byte @Nullable [] value)
      throws KvException {
    return commitIf(
            key, expected, value == null ? new Batch().delete(key) : new Batch().put(key, value))
        .isPresent();
  }

  /** As {@link #compareAndSet}, for any batch. Empty if the key has another value. */
  public Optional<WriteToken> commitIf(byte[] key, byte @Nullable [] expected, Batch batch)
      throws KvException {
    Bytes name = Bytes.wrap(key);
    Limits.checkKey(name);
    List<Pair> pairs = expected == null ? List.of() : List.of(new Pair(name, Bytes.wrap(expected)));
    return commitIf(List.of(Observation.of(new RangePage(KeyRange.only(name), pairs))), batch);
  }

  private Optional<WriteToken> commitIf(List<Observation> reads, Batch batch) throws KvException {
    Session session =
        Objects.requireNonNullElseGet(idleSessions.poll(), () -> new Session(UUID.randomUUID(), 0));
    try {
      LogCommand.Write write =
          new LogCommand.Write(session.id, session.nextSequence, batch.mutations());
      long index =
          reads.isEmpty()
              ? call(router, KvProtocol.SUBMIT, write)
              : call(router, KvProtocol.SUBMIT_IF, new ConditionalWrite(write, reads));
      return index == KvProtocol.REFUSED
          ? Optional.empty()
          : Optional.of(new WriteToken(storeId(), index));
    } finally {
      idleSessions.push(new Session(session.id, session.nextSequence + ConditionalWrite.SEQUENCES));
    }
  }

  /** Begins a transaction on a strong snapshot. */
  public KvTransaction transaction() throws KvException {
    return new KvTransaction(snapshot(), this::commitIf);
  }

  /** Returns the first pairs from {@code from} up to, but without, {@code to}. */
  public List<KeyValue> scan(byte[] from, byte @Nullable [] to, int limit) throws KvException {
    return scan(from, to, limit, ReadConsistency.STRONG);
  }

  /** They are those of one moment. If the snapshot behind that is lost, the scan starts again. */
  public List<KeyValue> scan(
      byte[] from, byte @Nullable [] to, int limit, ReadConsistency consistency)
      throws KvException {
    List<KeyValue> pairs = new ArrayList<>();
    for (int attempt = 1; ; attempt++) {
      try {
        scan(from, to, limit, consistency, pairs::add);
        return pairs;
      } catch (SnapshotLostException e) {
        if (attempt == MAX_SNAPSHOTS_OF_A_SCAN) {
          throw e;
        }
        pairs.clear();
      }
    }
  }

  /**
   * Hands over the pairs from {@code from} up to, but without, {@code to}, in order and as of one
   * moment. They are read in pages, each with its own timeout; several pages share a snapshot.
   *
   * @param from empty for the first key
   * @param to null for no end
   * @throws DamagedRangeException after every pair before the damage has been handed over
   * @throws SnapshotLostException if no replica can go on with that moment's pairs
   */
  public void scan(byte[] from, byte @Nullable [] to, long limit, Consumer<KeyValue> consumer)
      throws KvException {
    scan(from, to, limit, ReadConsistency.STRONG, consumer);
  }

  public void scan(
      byte[] from,
      byte @Nullable [] to,
      long limit,
      ReadConsistency consistency,
      Consumer<KeyValue> consumer)
      throws KvException {
    Optional<KvProtocol.Read> first = PageSource.firstPage(from, to, limit);
    if (first.isEmpty()) {
      return;
    }
    RangePage page = pages(consistency).read(first.get());
    if (PageSource.nextPage(first.get(), page, limit - page.pairs().size()).isEmpty()) {
      PageSource.handOver(page, consumer);
      return;
    }
    // Reading one page twice spares the short scans a snapshot.
    try (KvSnapshot snapshot = snapshot(consistency, first.get())) {
      snapshot.scan(from, to, limit, consumer);
    }
  }

  /**
   * A strong snapshot. Every replica holds it, so it outlives damage to one, or the loss of one.
   */
  public KvSnapshot snapshot() throws KvException {
    return snapshot(ReadConsistency.STRONG);
  }

  /** Unless it is strong, only one replica holds it. */
  public KvSnapshot snapshot(ReadConsistency consistency) throws KvException {
    return snapshot(consistency, new KvProtocol.Read(KeyRange.only(Bytes.EMPTY), 1));
  }

  private KvSnapshot snapshot(ReadConsistency consistency, KvProtocol.Read purpose)
      throws KvException {
    boolean strong = consistency.equals(ReadConsistency.STRONG);
    long id =
        strong
            ? call(router, KvProtocol.SUBMIT, new LogCommand.HoldSnapshot())
            : call(
                nearest,
                KvProtocol.HOLD_SNAPSHOT,
                new KvProtocol.ReadAt(purpose, leastIndex(consistency)));
    Router holders = strong ? router : nearest;
    return new KvSnapshot(
        read -> call(holders, KvProtocol.READ_SNAPSHOT, new KvProtocol.ReadAt(read, id)),
        leases.keep(id));
  }

  @Override
  public void close() {
    leases.close();
    connections.close();
  }

  private PageSource pages(ReadConsistency consistency) {
    return read ->
        consistency.equals(ReadConsistency.STRONG)
            ? call(router, KvProtocol.READ, read)
            : call(
                nearest,
                KvProtocol.READ_AFTER,
                new KvProtocol.ReadAt(read, leastIndex(consistency)));
  }

  private long leastIndex(ReadConsistency consistency) throws KvException {
    WriteToken token = consistency.token;
    if (token != null && !token.storeId.equals(storeId())) {
      throw new IllegalArgumentException("the token " + token + " is not of store " + storeId());
    }
    return token == null ? Position.START.index() : token.index;
  }

  private UUID storeId() throws KvException {
    try {
      return router.storeId(timeout);
    } catch (Rejection e) {
      throw failure(e);
    }
  }

  private <Q, A> A call(Router through, Call<Q, A> call, Q request) throws KvException {
    if (connections.isClosed()) {
      throw new IllegalStateException("the client is closed");
    }
    try {
      return through.call(call, request, timeout);
    } catch (Rejection e) {
      throw failure(e);
    }
  }

  private static KvException failure(Rejection rejection) {
    String message = String.valueOf(rejection.getMessage());
    return switch (rejection.kind()) {
      case DAMAGED -> new DamagedRangeException(message, rejection.damaged().orElseThrow());
      case SNAPSHOT_LOST -> new SnapshotLostException(message);
      case UNAVAILABLE, INVALID -> new KvException(message);
    };
  }

  /** A client's settings. */
  public static final class Builder {
    private static final Duration MAX_TIMEOUT = Duration.ofDays(1);

    private final List<Address> servers;
    private Duration timeout = Duration.ofSeconds(30);
    private @Nullable Tls tls;

    private Builder(List<String> servers) {
      if (servers.isEmpty()) {
        throw new IllegalArgumentException("a client needs the address of at least one replica");
      }
      this.servers = servers.stream().map(Address::parse).toList();
    }

    /** How long a call may take with all its retries: 30 seconds unless set, and at most a day. */
    public Builder timeout(Duration timeout) {
      if (timeout.isNegative() || timeout.isZero() || timeout.compareTo(MAX_TIMEOUT) > 0) {
        throw new IllegalArgumentException("the timeout must be above zero and at most a day");
      }
      this.timeout = timeout;
      return this;
    }

    /** Uses mutual TLS, with PEM files: this client's certificate, its PKCS #8 key, and the CA. */
    public Builder tls(Path certificate, Path key, Path authority) {
      tls = new Tls(certificate, key, authority);
      return this;
    }

    /** Does not connect yet. */
    public KvClient build() {
      return new KvClient(this);
    }
  }
}
