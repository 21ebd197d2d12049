package org.hdfsdirect.hdfs.datanode.replica;

import java.io.Closeable;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider.OPERATION;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.common.io.AlignedReader;
import org.hdfsdirect.common.io.DirectIo;
import org.hdfsdirect.common.io.SalvageReader;
import org.hdfsdirect.common.ladder.ChunkRepair;
import org.hdfsdirect.hdfs.support.compat.CachedPages;
import org.jspecify.annotations.Nullable;

/**
 * A block file or a .meta file, read by position under the DataNode's disk profiling, fault hooks
 * and volume checks.
 */
public final class ReplicaFile implements Closeable {
  public static final int PAGE_BYTES = ChunkRepair.PAGE_BYTES;

  /**
   * The JDK reads into the heap through a direct buffer as large, and each thread keeps its own.
   */
  private static final int MAX_HEAP_READ_BYTES = 64 * 1024;

  private static final byte[] NOTHING = {};

  /** How much time failed reads may cost somebody who is waiting, before probing stops. */
  private static final Duration FAILURE_BUDGET = Duration.ofMillis(500);

  private final FileIoProvider fileIo;
  private final ReadFailures failures;
  private final FsVolumeSpi volume;
  private final File file;
  private final @Nullable FileChannel channel;
  private final @Nullable SalvageReader eitherWay;
  private final ByteRanges onlyCached = new ByteRanges();
  private @Nullable AlignedReader window;
  private boolean pastTheCache;
  private boolean borrowed;
  private long failureNanosLeft = FAILURE_BUDGET.toNanos();

  public ReplicaFile(
      Replicas replicas, StoredReplica replica, File file, @Nullable FileChannel channel) {
    this.fileIo = replicas.fileIo();
    this.failures = replicas.failures();
    this.volume = replica.volume();
    this.file = file;
    this.channel = channel;
    eitherWay = channel == null ? null : new SalvageReader(file.toPath(), channel);
  }

  public static ReplicaFile openData(Replicas replicas, StoredReplica replica) throws IOException {
    FileInputStream in = replicas.fileIo().getFileInputStream(replica.volume(), replica.dataFile());
    return new ReplicaFile(replicas, replica, replica.dataFile(), in.getChannel());
  }

  /**
   * Reads through a stream of stock's, and leaves it open: stock advises the kernel before closing.
   */
  public static ReplicaFile overData(Replicas replicas, StoredReplica replica, FileInputStream in) {
    ReplicaFile file = new ReplicaFile(replicas, replica, replica.dataFile(), in.getChannel());
    file.borrowed = true;
    return file;
  }

  /** A .meta file that the replica has lost reads as an empty one. */
  public static ReplicaFile openMeta(Replicas replicas, StoredReplica replica) throws IOException {
    try {
      return open(replicas, replica, replica.metaFile(), StandardOpenOption.READ);
    } catch (FileSystemException missing) {
      if (!(missing instanceof NoSuchFileException)
          && !replicas.faults().explains(replica, replica.metaFile())) {
        throw missing;
      }
      if (!replicas.isCurrentOnceAtRest(replica)) {
        throw new FileNotFoundException(replica.metaFile() + " was renamed or deleted");
      }
      return new ReplicaFile(replicas, replica, replica.metaFile(), null);
    }
  }

  /**
   * Opens a file so as to read the medium, not the page cache, which can hold a good copy of a page
   * long after the disk has lost it. Without direct I/O it can only ask for the cached pages to be
   * dropped.
   *
   * @param scratch direct memory that the file may use until it is closed
   * @param readAhead whether to fill all of it on each read
   */
  public static ReplicaFile openMedium(
      Replicas replicas, StoredReplica replica, File file, ByteBuffer scratch, boolean readAhead)
      throws IOException {
    if (!scratch.isDirect()) {
      return openUncached(replicas, replica, file);
    }
    ReplicaFile medium = openDirect(replicas, replica, file);
    medium.window = new AlignedReader(scratch, readAhead, medium::readOnce);
    return medium;
  }

  private static ReplicaFile openDirect(Replicas replicas, StoredReplica replica, File file)
      throws IOException {
    try {
      // Some file systems have larger blocks than a page, and take direct reads of those alone.
      if (replicas.blockBytesOf(replica) <= PAGE_BYTES) {
        ReplicaFile direct =
            open(replicas, replica, file, StandardOpenOption.READ, DirectIo.openOption());
        direct.pastTheCache = true;
        return direct;
      }
    } catch (IOException
        | UnsupportedOperationException
        | ReflectiveOperationException noDirectIo) {
      DataNode.LOG.trace("No direct I/O on {}", file, noDirectIo);
    }
    return openUncached(replicas, replica, file);
  }

  private static ReplicaFile openUncached(Replicas replicas, StoredReplica replica, File file)
      throws IOException {
    boolean dropped = CachedPages.drop(file);
    ReplicaFile uncached = open(replicas, replica, file, StandardOpenOption.READ);
    uncached.pastTheCache = dropped;
    return uncached;
  }

  private static ReplicaFile open(
      Replicas replicas, StoredReplica replica, File file, OpenOption... options)
      throws IOException {
    return new ReplicaFile(replicas, replica, file, channelTo(file, options));
  }

  public static FileChannel channelTo(File file, OpenOption... options) throws IOException {
    try {
      return FileChannel.open(file.toPath(), options);
    } catch (FileSystemException failure) {
      // As java.io throws it, which stock and our callers know to say nothing of the replica.
      if (String.valueOf(failure.getReason()).contains("Too many open files")) {
        throw new FileNotFoundException(failure.getMessage());
      }
      throw failure;
    }
  }

  public long length() throws IOException {
    return channel == null ? 0 : channel.size();
  }

  /** Whether its reads have failed slowly, so that others' copies are the quicker way. */
  public boolean isShunned() {
    return failures.isShunned(file);
  }

  /** False if what it reads may come from the page cache. */
  public boolean readsMedium() {
    return pastTheCache;
  }

  /** Whether a read has failed, even if its bytes were then had another way. */
  public boolean hasFailed() {
    return eitherWay != null && eitherWay.distrustsCache();
  }

  /** Whether the page cache has served bytes in this range that the medium could not. */
  boolean wasOnlyCached(long position, int length) {
    return onlyCached.overlaps(new ByteRange(position, position + length));
  }

  /** For background work, which may take as long as the disk does. */
  public void bePatient() {
    failureNanosLeft = Long.MAX_VALUE;
  }

  /**
   * Fills the buffer, or stops at the end of the file. Fails at once where pages are presumed bad.
   */
  public void read(ByteBuffer into, long position) throws IOException {
    if (window != null) {
      window.read(into, position);
      return;
    }
    long origin = position - into.position();
    int end = into.limit();
    int stepBytes = into.isDirect() ? Integer.MAX_VALUE : MAX_HEAP_READ_BYTES;
    try {
      boolean progress = true;
      while (progress && into.position() < end) {
        into.limit(into.position() + Math.min(stepBytes, end - into.position()));
        progress = readOnce(into, origin + into.position());
      }
    } finally {
      into.limit(end);
    }
  }

  /**
   * Like {@link #read}, from the page cache. It shares no branch with heals and sweeps, whose first
   * run would otherwise cost every reader its compiled code.
   */
  public void readForPacket(ByteBuffer into, long position) throws IOException {
    FileChannel open = channel;
    if (open == null || !into.isDirect() || hasFailed() || isShunned()) {
      read(into, position);
      return;
    }
    long startNanos = failures.nowNanos();
    int length = into.remaining();
    int count;
    try {
      count =
          fileIo.positional(
              volume, OPERATION.READ, file, position, length, () -> open.read(into, position));
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      noteFailure(position, length, startNanos);
      throw unreadable;
    }
    if (count > 0 && count < length) {
      read(into, position + count);
    }
  }

  /** One system call. Returns false at the end of the file. */
  private boolean readOnce(ByteBuffer into, long position) throws IOException {
    if (failures.isPresumedBad(file, new ByteRange(position, position + into.remaining()))) {
      throw new IOException(file + " has failed slowly near offset " + position);
    }
    return readFromDisk(into, position);
  }

  private boolean readFromDisk(ByteBuffer into, long position) throws IOException {
    FileChannel open = channel;
    int length = into.remaining();
    long startNanos = failures.nowNanos();
    try {
      return open != null
          && fileIo.positional(
                  volume,
                  OPERATION.READ,
                  file,
                  position,
                  length,
                  () -> readFrom(open, into, position))
              > 0;
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      noteFailure(position, length, startNanos);
      throw unreadable;
    }
  }

  private void noteFailure(long position, int length, long startNanos) {
    long tookNanos = failures.nowNanos() - startNanos;
    failureNanosLeft -= tookNanos;
    if (eitherWay != null && window == null) {
      eitherWay.distrustCache();
    }
    failures.failed(file, new ByteRange(position, position + length), tookNanos);
  }

  /** Larger reads fail at once, since their callers then go page by page. */
  private int readFrom(FileChannel open, ByteBuffer into, long position) throws IOException {
    if (eitherWay == null || window != null || into.remaining() > PAGE_BYTES) {
      return open.read(into, position);
    }
    if (isShunned()) {
      eitherWay.distrustCache();
    }
    int count = eitherWay.read(into, position);
    if (count > 0 && eitherWay.lastWasOnlyCached()) {
      onlyCached.add(new ByteRange(position, position + count));
    }
    return count;
  }

  /** Returns fewer bytes at the end of the file, and from the first page that cannot be read. */
  public byte[] tryRead(long position, int length) {
    byte[] bytes = new byte[length];
    try {
      int firstAbsent = probe(ByteBuffer.wrap(bytes), position, 1).nextSetBit(0);
      return firstAbsent < 0 ? bytes : Arrays.copyOf(bytes, firstAbsent);
    } catch (ClosedChannelException interrupted) {
      return NOTHING;
    }
  }

  /**
   * Reads all that can be read, going page by page after an I/O error.
   *
   * @param unitBytes the size of the units that the result counts
   * @return the units of the buffer that are not filled in whole
   */
  public BitSet salvage(ByteBuffer into, long position, int unitBytes)
      throws ClosedChannelException {
    return fill(into, 0, into.limit(), position) == into.limit()
        ? new BitSet()
        : byPage(into, position, unitBytes, this::fill);
  }

  /**
   * Like {@link #salvage}, but also tries the pages that are only presumed bad, while this file's
   * budget of time lasts. It is for bytes that nobody else has. Not for files open on the medium.
   */
  public BitSet probe(ByteBuffer into, long position, int unitBytes) throws ClosedChannelException {
    return byPage(into, position, unitBytes, this::probePage);
  }

  private static BitSet byPage(ByteBuffer into, long position, int unitBytes, PageFill page)
      throws ClosedChannelException {
    BitSet absent = new BitSet();
    int start = 0;
    while (start < into.limit()) {
      int end = (int) Math.min(into.limit(), start + PAGE_BYTES - (position + start) % PAGE_BYTES);
      int filled = page.fill(into, start, end, position + start);
      if (filled < end) {
        absent.set(filled / unitBytes, (end - 1) / unitBytes + 1);
      }
      start = end;
    }
    return absent;
  }

  private int probePage(ByteBuffer into, int start, int end, long position)
      throws ClosedChannelException {
    if (failureNanosLeft <= 0 || failures.isKnownBad(file, position)) {
      return start;
    }
    failures.tryAgain(file, ByteRange.byteAt(position));
    return fill(into, start, end, position);
  }

  /** Runs one write under the DataNode's hooks. The pages that it covers may be read again. */
  public void countAsWrite(long position, int length, CallableRaisingIOE<Integer> write)
      throws IOException {
    int written = fileIo.positional(volume, OPERATION.WRITE, file, position, length, write);
    failures.tryAgain(file, new ByteRange(position, position + written));
  }

  @Override
  public void close() throws IOException {
    IOUtils.closeStream(eitherWay);
    if (channel != null && !borrowed) {
      channel.close();
    }
  }

  /** Returns the index up to which the buffer was filled. */
  private int fill(ByteBuffer into, int start, int end, long position)
      throws ClosedChannelException {
    ByteBuffer buffer = into.duplicate().limit(end).position(start);
    try {
      read(buffer, position);
      return buffer.position();
    } catch (ClosedChannelException interrupted) {
      throw interrupted;
    } catch (IOException unreadable) {
      return start;
    }
  }

  private interface PageFill {
    int fill(ByteBuffer into, int start, int end, long position) throws ClosedChannelException;
  }
}
