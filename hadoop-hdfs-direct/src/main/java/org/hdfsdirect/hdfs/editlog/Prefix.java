package org.hdfsdirect.hdfs.editlog;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.hdfsdirect.hdfs.editlog.Frames.Position;

/** The records of a segment so far, summed up as a {@link SyncMark} states them. */
final class Prefix {
  private final long firstTxId;
  private final CRC32C recordsCrc = new CRC32C();
  private long nextOffset = Frames.HEADER_BYTES;
  private long nextTxId;
  private int secondRecordCrc;

  Prefix(long firstTxId) {
    this.firstTxId = firstTxId;
    this.nextTxId = firstTxId;
  }

  long nextOffset() {
    return nextOffset;
  }

  long nextTxId() {
    return nextTxId;
  }

  Position next() {
    return new Position(nextOffset, nextTxId);
  }

  boolean isEmpty() {
    return nextTxId == firstTxId;
  }

  boolean isAtSecondRecord() {
    return nextTxId == firstTxId + 1;
  }

  /** Adds the record that lies at {@link #nextOffset}. */
  void add(SegmentBytes bytes, int lengthBytes) throws IOException {
    bytes.update(recordsCrc, nextOffset, lengthBytes);
    advance(lengthBytes, Frames.storedCrc(bytes, nextOffset, lengthBytes));
  }

  void add(ByteBuffer records, int index, int lengthBytes) {
    recordsCrc.update(records.slice(index, lengthBytes));
    advance(lengthBytes, records.getInt(index + lengthBytes - Frames.CRC_BYTES));
  }

  SyncMark toMark(int layoutVersion) {
    int crc = (int) recordsCrc.getValue();
    return new SyncMark(firstTxId, layoutVersion, secondRecordCrc, nextTxId - 1, nextOffset, crc);
  }

  private void advance(int lengthBytes, int storedCrc) {
    if (isAtSecondRecord()) {
      secondRecordCrc = storedCrc;
    }
    nextOffset += lengthBytes;
    nextTxId++;
  }
}
