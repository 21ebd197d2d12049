package org.hdfsdirect.cluster.simulator.disk;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.BitSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.hadoop.util.functional.CallableRaisingIOE;

/**
 * The pages of one file that fail with an I/O error. As on a device, they follow the file through
 * renames, and only a write of the whole page, or cutting it off, cures one.
 */
public final class FailingPages implements Closeable {
  public static final int PAGE_BYTES = 4096;

  private static final Map<Object, FailingPages> BY_INODE = new ConcurrentHashMap<>();
  private static final ThreadLocal<Boolean> BYPASSING = ThreadLocal.withInitial(() -> false);

  static {
    JdkInstrumentation.install();
  }

  private final Object inode;

  /** Held open, so that no other file gets this inode. */
  private final RandomAccessFile file;

  private final NavigableMap<Long, Duration> delayByPage = new ConcurrentSkipListMap<>();
  private final Consumer<Duration> onError;

  private FailingPages(Object inode, Path path, Consumer<Duration> onError) throws IOException {
    this.inode = inode;
    this.file = new RandomAccessFile(path.toFile(), "r");
    this.onError = onError;
  }

  /**
   * Makes the pages under a range fail, each after a delay.
   *
   * @param onError is told the delay of each error that is raised
   */
  public static FailingPages add(
      Path path, long position, long length, Duration delay, Consumer<Duration> onError)
      throws IOException {
    FailingPages pages = of(path);
    if (pages == null) {
      pages = new FailingPages(inodeOf(path), path, onError);
      BY_INODE.put(pages.inode, pages);
    }
    for (long page = position / PAGE_BYTES; page * PAGE_BYTES < position + length; page++) {
      pages.delayByPage.put(page, delay);
    }
    return pages;
  }

  public static int countIn(Path path) throws IOException {
    FailingPages pages = of(path);
    return pages == null ? 0 : pages.within(pages.file.length()).size();
  }

  /** The offsets in this file that cannot be read. */
  static BitSet unreadableIn(Path path) throws IOException {
    BitSet offsets = new BitSet();
    FailingPages pages = of(path);
    if (pages != null) {
      for (long page : pages.within(pages.file.length()).keySet()) {
        offsets.set((int) page * PAGE_BYTES, (int) (page + 1) * PAGE_BYTES);
      }
    }
    return offsets;
  }

  static boolean isBypassed() {
    return BYPASSING.get();
  }

  /** Runs I/O that no bad page is to fail. */
  public static <T> T bypassing(CallableRaisingIOE<T> io) throws IOException {
    boolean before = BYPASSING.get();
    BYPASSING.set(true);
    try {
      return io.apply();
    } finally {
      BYPASSING.set(before);
    }
  }

  /** This class installs it, since a trap that had to load this class would spring itself. */
  static void loadTrap() {}

  static boolean mayStrike() {
    return !BY_INODE.isEmpty() && !BYPASSING.get();
  }

  /** Null for a file that has none, or is gone. */
  static FailingPages of(Path path) {
    try {
      return BY_INODE.get(inodeOf(path));
    } catch (IOException gone) {
      return null;
    }
  }

  void touch(long position, long length, boolean writing) throws IOException {
    long size = file.length();
    long end = Math.min(size, position + length);
    NavigableMap<Long, Duration> bad = within(size);
    if (writing) {
      bad.keySet()
          .removeIf(
              page ->
                  position <= page * PAGE_BYTES && end >= Math.min(size, (page + 1) * PAGE_BYTES));
    }
    Map.Entry<Long, Duration> next = bad.ceilingEntry(position / PAGE_BYTES);
    long reach = writing ? position + length : end;
    if (next != null && position < reach && next.getKey() * PAGE_BYTES < reach) {
      onError.accept(next.getValue());
      // A system call is not cut short by an interrupt.
      Uninterruptibles.sleepUninterruptibly(next.getValue().toMillis(), TimeUnit.MILLISECONDS);
      throw new IOException("Input/output error");
    }
  }

  @Override
  public void close() throws IOException {
    BY_INODE.remove(inode, this);
    file.close();
  }

  private NavigableMap<Long, Duration> within(long size) {
    delayByPage.tailMap((size + PAGE_BYTES - 1) / PAGE_BYTES).clear();
    return delayByPage;
  }

  static Object inodeOf(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class).fileKey();
  }
}
