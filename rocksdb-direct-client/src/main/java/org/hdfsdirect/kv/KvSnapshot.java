package org.hdfsdirect.kv;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The store as it was at one moment. Safe for use by many threads. Close it soon: until then the
 * replicas keep every value that it can see.
 *
 * <p>A read throws {@link SnapshotLostException} rather than give anything but that moment's data.
 */
public final class KvSnapshot implements AutoCloseable {
  private final PageSource pages;
  private final Runnable release;
  private final AtomicBoolean closed = new AtomicBoolean();

  KvSnapshot(PageSource pages, Runnable release) {
    this.pages = pages;
    this.release = release;
  }

  /** As {@link KvClient#get(byte[])}. */
  public Optional<byte[]> get(byte[] key) throws KvException {
    return open().get(key);
  }

  /** As {@link KvClient#scan(byte[], byte[], int)}. */
  public List<KeyValue> scan(byte[] from, byte @Nullable [] to, int limit) throws KvException {
    List<KeyValue> pairs = new ArrayList<>();
    scan(from, to, limit, pairs::add);
    return pairs;
  }

  /** As {@link KvClient#scan(byte[], byte[], long, Consumer)}. */
  public void scan(byte[] from, byte @Nullable [] to, long limit, Consumer<KeyValue> consumer)
      throws KvException {
    open().scan(from, to, limit, consumer);
  }

  /** Never fails: a replica that does not hear of it drops the snapshot within a minute. */
  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      release.run();
    }
  }

  PageSource open() {
    if (closed.get()) {
      throw new IllegalStateException("the snapshot is closed");
    }
    return pages;
  }
}
