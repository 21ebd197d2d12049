package org.hdfsdirect.hdfs.metadata.editlog.marks;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.Checksum;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames.Position;

/** The records of a segment so far, summed up as a {@link SyncMark} states them. */
public final class SegmentPrefix {
  private final long firstTxId;
  private final Checksum recordsCrc = Crc.CRC32C.newChecksum();
  private long nextOffset = RecordFrames.HEADER_BYTES;
  private long nextTxId;
  private int secondRecordCrc;

  public SegmentPrefix(long firstTxId) {
    this.firstTxId = firstTxId;
    this.nextTxId = firstTxId;
  }

  public long nextOffset() {
    return nextOffset;
  }

  public long nextTxId() {
    return nextTxId;
  }

  public Position next() {
    return new Position(nextOffset, nextTxId);
  }

  public boolean isEmpty() {
    return nextTxId == firstTxId;
  }

  public boolean isAtSecondRecord() {
    return nextTxId == firstTxId + 1;
  }

  /** Adds the record that lies at {@link #nextOffset}. */
  public void add(SegmentBytes bytes, int lengthBytes) throws IOException {
    bytes.update(recordsCrc, nextOffset, lengthBytes);
    advance(lengthBytes, RecordFrames.storedCrc(bytes, nextOffset, lengthBytes));
  }

  public void add(ByteBuffer records, int index, int lengthBytes) {
    recordsCrc.update(records.slice(index, lengthBytes));
    advance(lengthBytes, records.getInt(index + lengthBytes - RecordFrames.CRC_BYTES));
  }

  public SyncMark toMark(int layoutVersion) {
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
