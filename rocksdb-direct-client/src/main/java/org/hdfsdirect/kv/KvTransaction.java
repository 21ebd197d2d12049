package org.hdfsdirect.kv;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.hdfsdirect.kv.data.Observation;
import org.hdfsdirect.kv.data.RangePage;
import org.hdfsdirect.kv.rpc.KvProtocol;
import org.jspecify.annotations.Nullable;

/**
 * Reads from a snapshot, and then commits a batch only if all that it has read is still the same.
 * Such transactions are serializable. Not safe for use by several threads.
 *
 * <p>A read throws {@link TransactionAbortedException} if a repair or a restart has invalidated the
 * snapshot, and so does every call after it.
 */
public final class KvTransaction implements AutoCloseable {
  /** Empty if the reads are out of date. */
  interface Committer {
    Optional<WriteToken> commit(List<Observation> reads, Batch batch) throws KvException;
  }

  private final KvSnapshot snapshot;
  private final Committer committer;
  private final Set<Observation> reads = new LinkedHashSet<>();
  private final PageSource pages = this::read;
  private @Nullable TransactionAbortedException aborted;

  KvTransaction(KvSnapshot snapshot, Committer committer) {
    this.snapshot = snapshot;
    this.committer = committer;
  }

  /** That a key is absent counts as read too. */
  public Optional<byte[]> get(byte[] key) throws KvException {
    return pages.get(key);
  }

  /** The range counts as read up to where the limit ended the scan, with the gaps between keys. */
  public List<KeyValue> scan(byte[] from, byte @Nullable [] to, int limit) throws KvException {
    List<KeyValue> pairs = new ArrayList<>();
    pages.scan(from, to, limit, pairs::add);
    return pairs;
  }

  /**
   * Ends the transaction. After any other exception than this one, it may or may not have
   * committed.
   *
   * @throws TransactionAbortedException if something that it has read has changed
   */
  public WriteToken commit(Batch batch) throws KvException {
    requireRunning();
    try (snapshot) {
      return committer
          .commit(List.copyOf(reads), batch)
          .orElseThrow(() -> abort("keys that it has read have changed"));
    }
  }

  /** Without a commit, nothing is written. */
  @Override
  public void close() {
    snapshot.close();
  }

  private RangePage read(KvProtocol.Read read) throws KvException {
    try {
      RangePage page = requireRunning().read(read);
      reads.add(Observation.of(page));
      return page;
    } catch (SnapshotLostException e) {
      throw abort(String.valueOf(e.getMessage()));
    }
  }

  private PageSource requireRunning() throws TransactionAbortedException {
    if (aborted != null) {
      throw aborted;
    }
    return snapshot.open();
  }

  private TransactionAbortedException abort(String reason) {
    aborted = new TransactionAbortedException(reason);
    return aborted;
  }
}
