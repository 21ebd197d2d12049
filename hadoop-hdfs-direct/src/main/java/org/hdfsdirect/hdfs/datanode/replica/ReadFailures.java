package org.hdfsdirect.hdfs.datanode.replica;

import java.io.File;
import java.time.Duration;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.apache.hadoop.thirdparty.com.google.common.cache.Cache;
import org.apache.hadoop.thirdparty.com.google.common.cache.CacheBuilder;
import org.apache.hadoop.thirdparty.com.google.errorprone.annotations.concurrent.GuardedBy;
import org.hdfsdirect.hdfs.support.threads.DaemonClock;
import org.jspecify.annotations.Nullable;

/**
 * Remembers where reads failed, because a real disk can take seconds over each failure. Errors that
 * come at once cost nothing, and change nothing. Once a file's have taken some time it is
 * <i>shunned</i>: readers go to the peers, and a range that failed is presumed bad in all its
 * pages.
 */
final class ReadFailures {
  private static final Duration SHUNNED_AFTER = Duration.ofMillis(50);
  private static final Duration FILE_REMEMBERED = Duration.ofMinutes(15);

  /** The error may pass, so a page is tried again after this many times as long as it took. */
  private static final int PAGE_REMEMBERED_FACTOR = 100;

  private static final int MAX_FILES = 1024;
  private static final int MAX_PAGES_PER_FILE = 1024;
  private static final int PAGE_BYTES = ReplicaFile.PAGE_BYTES;

  private final Cache<File, FailingFile> files =
      CacheBuilder.newBuilder().maximumSize(MAX_FILES).expireAfterWrite(FILE_REMEMBERED).build();

  /**
   * Even a miss in the cache costs a packet one per cent, and most DataNodes never see a failure.
   */
  private volatile boolean anyFailed;

  private final DaemonClock clock;

  ReadFailures(DaemonClock clock) {
    this.clock = clock;
  }

  long nowNanos() {
    return clock.nanos();
  }

  void failed(File file, ByteRange range, long tookNanos) {
    anyFailed = true;
    files.asMap().computeIfAbsent(file, key -> new FailingFile()).failed(pagesOf(range), tookNanos);
  }

  /** Lifts the presumption from pages that were just written, or are about to be tried. */
  void tryAgain(File file, ByteRange range) {
    FailingFile known = find(file);
    if (known != null) {
      known.tryAgain(pagesOf(range));
    }
  }

  void forget(File file) {
    files.invalidate(file);
  }

  boolean isShunned(File file) {
    FailingFile known = find(file);
    return known != null && known.isShunned();
  }

  boolean isPresumedBad(File file, ByteRange range) {
    FailingFile known = find(file);
    return known != null && known.isPresumedBad(pagesOf(range));
  }

  /** Whether this very page has failed slowly of late. */
  boolean isKnownBad(File file, long position) {
    FailingFile known = find(file);
    return known != null && known.isKnownBad(position - position % PAGE_BYTES);
  }

  private @Nullable FailingFile find(File file) {
    return anyFailed ? files.getIfPresent(file) : null;
  }

  private static ByteRange pagesOf(ByteRange range) {
    long end = range.end() + PAGE_BYTES - 1;
    return new ByteRange(range.start() - range.start() % PAGE_BYTES, end - end % PAGE_BYTES);
  }

  private final class FailingFile {
    @GuardedBy("this")
    private final ByteRanges failed = new ByteRanges();

    @GuardedBy("this")
    private final NavigableMap<Long, Long> retryNanosByPage = new TreeMap<>();

    @GuardedBy("this")
    private long lostNanos;

    synchronized void failed(ByteRange pages, long tookNanos) {
      lostNanos += tookNanos;
      failed.add(pages);
      if (pages.length() == PAGE_BYTES && isShunned()) {
        retryNanosByPage.put(pages.start(), clock.nanos() + PAGE_REMEMBERED_FACTOR * tookNanos);
        if (retryNanosByPage.size() > MAX_PAGES_PER_FILE) {
          retryNanosByPage.pollFirstEntry();
        }
      }
    }

    synchronized void tryAgain(ByteRange pages) {
      failed.remove(pages);
      retryNanosByPage.subMap(pages.start(), pages.end()).clear();
    }

    synchronized boolean isShunned() {
      return lostNanos >= SHUNNED_AFTER.toNanos();
    }

    synchronized boolean isPresumedBad(ByteRange pages) {
      return isShunned() && failed.overlaps(pages);
    }

    synchronized boolean isKnownBad(long page) {
      Long retryNanos = retryNanosByPage.get(page);
      return retryNanos != null && retryNanos - clock.nanos() > 0;
    }
  }
}
