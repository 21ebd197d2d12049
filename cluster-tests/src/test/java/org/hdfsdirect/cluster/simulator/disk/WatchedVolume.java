package org.hdfsdirect.cluster.simulator.disk;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tells a listener of each write, cut, rename and delete of a replica's files on one volume. Such
 * changes happen one at a time, so whatever differs after one is that one's doing.
 */
public final class WatchedVolume implements Closeable {
  private static final Set<WatchedVolume> WATCHED = ConcurrentHashMap.newKeySet();
  private static final Pattern REPLICA_FILE = Pattern.compile("/blk_(-?\\d+)(_\\d+\\.meta)?$");

  private static final Pattern METADATA_FILE =
      Pattern.compile(
          "/(VERSION|seen_txid|fsimage_\\d+(\\.md5)?|edits_[^/]+|replicas|dfsUsed|scanner\\.cursor)$");

  private final String prefix;
  private final Listener listener;
  private final Consumer<String> metadataListener;
  private final ReentrantLock changing = new ReentrantLock();
  private volatile Stall stall;

  /** It is called on the thread that makes the change. */
  public interface Listener {
    /** Returns what to run once the call is over. */
    Runnable beforeChange(long blockId) throws IOException;
  }

  private record Stall(AtomicInteger readsLeft, Duration length, Runnable onStall) {}

  /**
   * @param metadataListener hears of each change to one of stock's other files, by its name
   */
  public WatchedVolume(Path volume, Listener listener, Consumer<String> metadataListener) {
    this.metadataListener = metadataListener;
    FailingPages.loadTrap();
    prefix = volume + "/";
    this.listener = listener;
    WATCHED.add(this);
  }

  /** Stands in for a native method, into which no trap can be put. */
  public static void setLength(RandomAccessFile file, long length) throws IOException {
    FailingPages.loadTrap();
    Runnable after = IoTrap.installed.beforeChange("setLength", new Object[] {file.getFD()});
    try {
      file.setLength(length);
    } finally {
      if (after != null) {
        after.run();
      }
    }
  }

  /** One read of a replica's file hangs, after this many have gone through. */
  public void stallOnce(int afterReads, Duration length, Runnable onStall) {
    stall = new Stall(new AtomicInteger(afterReads), length, onStall);
  }

  @Override
  public void close() {
    WATCHED.remove(this);
  }

  static boolean watchesAny() {
    return !WATCHED.isEmpty();
  }

  static boolean anyMayStall() {
    for (WatchedVolume volume : WATCHED) {
      if (volume.stall != null) {
        return true;
      }
    }
    return false;
  }

  static void beforeRead(String file) {
    WatchedVolume volume = holding(file);
    Stall due = volume == null ? null : volume.stall;
    if (due != null && REPLICA_FILE.matcher(file).find() && due.readsLeft.getAndDecrement() == 0) {
      volume.stall = null;
      due.onStall.run();
      Uninterruptibles.sleepUninterruptibly(due.length.toMillis(), TimeUnit.MILLISECONDS);
    }
  }

  /** Null for any other file, and for a call inside one that is watched already. */
  static Runnable beforeChange(String file) throws IOException {
    WatchedVolume volume = holding(file);
    if (volume != null && METADATA_FILE.matcher(file).find()) {
      volume.metadataListener.accept(file);
    }
    Matcher name = REPLICA_FILE.matcher(file);
    if (volume == null || !name.find() || volume.changing.isHeldByCurrentThread()) {
      return null;
    }
    return volume.begin(Long.parseLong(name.group(1)));
  }

  private Runnable begin(long blockId) throws IOException {
    changing.lock();
    try {
      Runnable after = listener.beforeChange(blockId);
      return () -> {
        try {
          after.run();
        } finally {
          changing.unlock();
        }
      };
    } catch (IOException | RuntimeException failure) {
      changing.unlock();
      throw failure;
    }
  }

  private static WatchedVolume holding(String file) {
    for (WatchedVolume volume : WATCHED) {
      if (file.startsWith(volume.prefix)) {
        return volume;
      }
    }
    return null;
  }
}
