package org.hdfsdirect.cluster.blocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.hdfs.DistributedFileSystem;
import org.apache.hadoop.hdfs.ExtendedBlockId;
import org.apache.hadoop.hdfs.protocol.ExtendedBlock;
import org.apache.hadoop.hdfs.protocol.LocatedBlock;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.hdfsdirect.faults.inject.Fault;
import org.hdfsdirect.faults.inject.Injector;
import org.hdfsdirect.hdfs.datanode.replica.DatasetReplicas;
import org.hdfsdirect.hdfs.datanode.replica.StoredReplica;

/**
 * A file and the bytes that it must have. Changes and damage take turns; readers run beside both,
 * and are kept out only of truncates and deletes, where HDFS promises them nothing.
 */
final class ModelFile {
  private static final int MAX_BYTES = 3 * TestCluster.MIB;

  private final DistributedFileSystem fs;
  private final Path path;
  private final ReadWriteLock shrinking = new ReentrantReadWriteLock(true);
  private final Set<String> pagesEverZeroed = new HashSet<>();
  private final AtomicInteger appendEdges = new AtomicInteger();
  private volatile byte[] bytes = {};

  ModelFile(DistributedFileSystem fs, Path path) {
    this.fs = fs;
    this.path = path;
  }

  synchronized void recreate(Random random) throws IOException {
    shrinking.writeLock().lock();
    try {
      fs.delete(path, false);
      byte[] fresh = TestCluster.randomBytes(1 + random.nextInt(MAX_BYTES));
      try (OutputStream out = fs.create(path, (short) 3)) {
        out.write(fresh);
      }
      bytes = fresh;
    } finally {
      shrinking.writeLock().unlock();
    }
  }

  synchronized void append(Random random) throws IOException {
    byte[] more = TestCluster.randomBytes(1 + random.nextInt(200_000));
    appendEdges.incrementAndGet();
    try (OutputStream out = fs.append(path)) {
      out.write(more);
    }
    bytes = ByteBuffer.allocate(bytes.length + more.length).put(bytes).put(more).array();
    appendEdges.incrementAndGet();
  }

  synchronized void truncate(Random random) throws IOException {
    shrinking.writeLock().lock();
    try {
      int length = bytes.length - random.nextInt(Math.min(bytes.length, 300_000));
      fs.truncate(path, length);
      // A recovery that a restart interrupts is not tried again for a long time unless asked for.
      await()
          .atMost(Duration.ofMinutes(3))
          .pollInterval(Duration.ofSeconds(5))
          .pollDelay(Duration.ZERO)
          .until(() -> closesSoon() || fs.recoverLease(path));
      bytes = Arrays.copyOf(bytes, length);
    } finally {
      shrinking.writeLock().unlock();
    }
  }

  /** Flips bits anywhere, but zeroes a page in one replica only, so that nothing is truly lost. */
  synchronized long damage(Random random, List<DataNode> nodes) throws IOException {
    List<LocatedBlock> blocks =
        fs.getClient().getLocatedBlocks(path.toString(), 0, bytes.length).getLocatedBlocks();
    ExtendedBlock block = blocks.get(random.nextInt(blocks.size())).getBlock();
    DataNode node = nodes.get(random.nextInt(nodes.size()));
    StoredReplica replica =
        new DatasetReplicas(node).findSealed(ExtendedBlockId.fromExtendedBlock(block)).orElse(null);
    if (replica == null || replica.id().lengthBytes() == 0) {
      return 0;
    }
    long page = random.nextInt((int) (replica.id().lengthBytes() + 4095) / 4096);
    Injector injector = new Injector(random.nextLong());
    try {
      if (random.nextInt(4) == 0 && pagesEverZeroed.add(block.getBlockName() + "/" + page)) {
        return injector.inject(Fault.zeroedPages(page), replica.dataFile().toPath()).bitsFlipped();
      }
      return injector.inject(Fault.flips(1e-6), replica.dataFile().toPath()).bitsFlipped()
          + injector.inject(Fault.flips(1e-5), replica.metaFile().toPath()).bitsFlipped();
    } catch (NoSuchFileException | FileNotFoundException movedAway) {
      return 0;
    }
  }

  /** A block that is being appended to reads as on stock: that may fail, but is never wrong. */
  boolean checkRange(Random random) throws IOException {
    shrinking.readLock().lock();
    int edgesBefore = appendEdges.get();
    byte[] expected = bytes;
    int offset = random.nextInt(expected.length);
    byte[] read = new byte[1 + random.nextInt(expected.length - offset)];
    try (FSDataInputStream in = fs.open(path)) {
      in.readFully(offset, read);
    } catch (IOException failure) {
      if (edgesBefore % 2 == 0 && appendEdges.get() == edgesBefore) {
        throw failure;
      }
      return false;
    } finally {
      shrinking.readLock().unlock();
    }
    assertThat(Arrays.mismatch(read, 0, read.length, expected, offset, offset + read.length))
        .as("first wrong byte of %s from %d", path, offset)
        .isEqualTo(-1);
    return true;
  }

  synchronized void checkWhole() throws IOException {
    try (InputStream in = fs.open(path)) {
      assertThat(Arrays.mismatch(in.readAllBytes(), bytes))
          .as("first wrong byte of %s", path)
          .isEqualTo(-1);
    }
  }

  private boolean closesSoon() {
    try {
      await().atMost(Duration.ofSeconds(10)).until(() -> fs.isFileClosed(path));
      return true;
    } catch (org.awaitility.core.ConditionTimeoutException stillOpen) {
      return false;
    }
  }
}
