package org.hdfsdirect.cluster.simulator.stage;

import static org.hdfsdirect.cluster.simulator.disk.FailingPages.PAGE_BYTES;

import java.io.EOFException;
import java.io.IOException;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.hdfs.DFSClient;
import org.apache.hadoop.hdfs.DFSInputStream;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.cluster.simulator.daemons.ProcessScope;
import org.hdfsdirect.cluster.simulator.oracle.FileOutcome.WrongBytes;

/** Reads one file, and holds each byte against the truth. */
final class FileReads {
  private static final int BUFFER_BYTES = 4096;

  final WrongBytes served = new WrongBytes();
  private final FilePlan shape;
  private final FileTruth truth;
  private final DFSClient dfs;
  private final OperationRecord operations;
  private final FilePromises promises;

  FileReads(
      FilePlan shape,
      FileTruth truth,
      DFSClient dfs,
      OperationRecord operations,
      FilePromises promises) {
    this.shape = shape;
    this.truth = truth;
    this.dfs = dfs;
    this.operations = operations;
    this.promises = promises;
  }

  void stream(DFSClient reader, boolean verify, AtomicInteger position) throws IOException {
    boolean stockRefuses = promises.stockRefusesReaders();
    boolean atEnd = false;
    try {
      streamToEnd(reader, verify, position);
      atEnd = true;
    } finally {
      // A recovery may have closed the file meanwhile.
      if (stockRefuses && promises.stockRefusesReaders()) {
        promises.shownByUs(position.get(), atEnd);
      }
    }
    if (position.get() < truth.acknowledged()) {
      throw new EOFException("the file ends at " + position + ", not " + truth.acknowledged());
    }
  }

  void salvage(boolean verify, int start, int end, boolean inPieces, BitSet readable) {
    try {
      readable.or(readRange(verify, start, end - start));
    } catch (IOException | RuntimeException failure) {
      int pages = (end - start + PAGE_BYTES - 1) / PAGE_BYTES;
      if (inPieces && pages > 1 && readable.nextClearBit(start) < end) {
        int middle = start + pages / 2 * PAGE_BYTES;
        salvage(verify, start, middle, true, readable);
        salvage(verify, middle, end, true, readable);
      }
    }
  }

  /** Returns the offsets that were right. */
  BitSet readRange(boolean verify, int start, int length) throws IOException {
    byte[] bytes = new byte[length];
    try (DFSInputStream in = dfs.open(shape.path(), BUFFER_BYTES, verify)) {
      if (shape.layout().isStriped()) {
        // Hadoop's positional read gives wrong bytes if a checksum fails after its first stripe.
        in.seek(start);
        IOUtils.readFully(in, bytes, 0, length);
      } else {
        in.readFully(start, bytes);
      }
    }
    BitSet wrong = check(verify, bytes, start, length);
    wrong.flip(start, start + length);
    return wrong;
  }

  private void streamToEnd(DFSClient reader, boolean verify, AtomicInteger position)
      throws IOException {
    byte[] bytes = new byte[BUFFER_BYTES];
    try (DFSInputStream in = reader.open(shape.path(), BUFFER_BYTES, verify)) {
      for (int count = in.read(bytes); count > 0; count = in.read(bytes)) {
        check(verify, bytes, position.getAndAdd(count), count);
      }
    }
  }

  /** Returns the offsets that were wrong. */
  private BitSet check(boolean verify, byte[] bytes, int start, int length) {
    BitSet wrong = truth.wrongIn(bytes, start, length);
    if (!wrong.isEmpty()) {
      ProcessScope.log(
          "%s gave %d wrong bytes from offset %d"
              .formatted(shape.path(), wrong.cardinality(), wrong.nextSetBit(0)));
      served.to(verify).or(wrong);
      // That is no success to hold the other side to, and the rule on wrong bytes judges it.
      operations.excuseThisStep();
    }
    return wrong;
  }
}
