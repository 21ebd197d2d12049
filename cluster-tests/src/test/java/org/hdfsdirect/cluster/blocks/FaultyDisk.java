package org.hdfsdirect.cluster.blocks;

import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider;
import org.apache.hadoop.hdfs.server.datanode.FileIoProvider.OPERATION;
import org.apache.hadoop.hdfs.server.datanode.fsdataset.FsVolumeSpi;
import org.apache.hadoop.test.Whitebox;
import org.apache.hadoop.util.functional.CallableRaisingIOE;
import org.hdfsdirect.hdfs.datanode.sweep.Sweeper;

/** Stands in for a DataNode's FileIoProvider, to fail, drop or hold up I/O on chosen files. */
public final class FaultyDisk extends FileIoProvider implements AutoCloseable {
  private final DataNode node;
  private final FileIoProvider original;
  private final Map<File, Set<Long>> unreadablePages = new ConcurrentHashMap<>();
  private final Set<File> droppingWrites = ConcurrentHashMap.newKeySet();
  private final Set<File> heldUp = ConcurrentHashMap.newKeySet();
  private final Set<File> sweepsHeldUp = ConcurrentHashMap.newKeySet();
  private final CountDownLatch released = new CountDownLatch(1);
  private volatile Runnable beforeError = () -> {};
  private final Map<File, TestCluster.IoAction> afterChunkRead = new ConcurrentHashMap<>();
  private volatile boolean clientsPass;
  private volatile boolean writesHang;
  final AtomicInteger readsForClients = new AtomicInteger();
  final AtomicInteger errors = new AtomicInteger();
  final AtomicInteger droppedWrites = new AtomicInteger();
  final AtomicInteger waiting = new AtomicInteger();

  public FaultyDisk(DataNode node) {
    super(node.getConf(), node);
    this.node = node;
    original = node.getFileIoProvider();
    Whitebox.setInternalState(node, "fileIoProvider", this);
  }

  /** As on a real device, only a write of the whole page makes it readable again. */
  void makeUnreadable(File file, long... pages) {
    Arrays.stream(pages)
        .forEach(unreadablePages.computeIfAbsent(file, key -> ConcurrentHashMap.newKeySet())::add);
  }

  /** Runs in the thread of each read that is about to fail. */
  void beforeEachError(Runnable action) {
    beforeError = action;
  }

  /** Runs once, in the thread that has just read a chunk or more of the file. */
  void afterNextChunkOf(File file, TestCluster.IoAction action) {
    afterChunkRead.put(file, action);
  }

  boolean hasUnreadablePages() {
    return unreadablePages.values().stream().anyMatch(pages -> !pages.isEmpty());
  }

  public void dropWritesTo(File file) {
    droppingWrites.add(file);
  }

  public void holdUpReadsOf(File file) {
    heldUp.add(file);
  }

  /** Which keeps sweeps and healing from the file, and no client. */
  public void holdUpBackgroundReadsOf(File file) {
    clientsPass = true;
    holdUpReadsOf(file);
  }

  /** And no other reader of it. */
  void holdUpSweepsOf(File file) {
    sweepsHeldUp.add(file);
  }

  void hangWrites() {
    writesHang = true;
  }

  void holdUpNoMoreReads() {
    heldUp.clear();
  }

  void release() {
    released.countDown();
  }

  @Override
  public int positional(
      FsVolumeSpi volume,
      OPERATION op,
      File file,
      long position,
      int length,
      CallableRaisingIOE<Integer> io)
      throws IOException {
    Set<Long> bad = unreadablePages.getOrDefault(file, new HashSet<>());
    if (op == OPERATION.WRITE) {
      if (writesHang) {
        waitForRelease();
      }
      if (droppingWrites.contains(file)) {
        droppedWrites.incrementAndGet();
        return pretendToWrite(file, position, length, io);
      }
      bad.removeIf(
          page ->
              position <= page * 4096
                  && position + length >= Math.min(file.length(), (page + 1) * 4096));
    } else if (clientsPass && Thread.currentThread().getName().startsWith("DataXceiver")) {
      readsForClients.incrementAndGet();
    } else if (heldUp.contains(file) || (sweepsHeldUp.contains(file) && isSweeping())) {
      waitForRelease();
    }
    if (bad.stream()
        .anyMatch(page -> position < (page + 1) * 4096 && position + length > page * 4096)) {
      errors.incrementAndGet();
      beforeError.run();
      throw new IOException("Input/output error");
    }
    int moved = super.positional(volume, op, file, position, length, io);
    TestCluster.IoAction action = length >= 65_536 ? afterChunkRead.remove(file) : null;
    if (action != null) {
      action.run();
    }
    return moved;
  }

  @Override
  public void close() {
    release();
    Whitebox.setInternalState(node, "fileIoProvider", original);
  }

  private static int pretendToWrite(
      File file, long position, int length, CallableRaisingIOE<Integer> io) throws IOException {
    try (RandomAccessFile raw = new RandomAccessFile(file, "rw")) {
      ByteBuffer before = ByteBuffer.allocate(length);
      raw.getChannel().read(before, position);
      int written = io.apply();
      raw.getChannel().write(before.flip(), position);
      return written;
    }
  }

  private static boolean isSweeping() {
    return Thread.currentThread().getName().equals("DIRECT worker")
        && StackWalker.getInstance()
            .walk(
                frames ->
                    frames.anyMatch(frame -> frame.getClassName().equals(Sweeper.class.getName())));
  }

  private void waitForRelease() throws InterruptedIOException {
    waiting.incrementAndGet();
    try {
      released.await();
    } catch (InterruptedException stopped) {
      throw new InterruptedIOException();
    }
  }
}
