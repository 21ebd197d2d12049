package org.hdfsdirect.hdfs.datanode.heal;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.datanode.replica.MetaHeader;
import org.hdfsdirect.hdfs.datanode.replica.ReplicaFile;
import org.hdfsdirect.hdfs.datanode.replica.SectorLayout;

/** Bytes that belong at a position in a file. */
record Splice(long position, byte[] bytes) {
  static List<Splice> dataOf(List<SectorFix> fixes) {
    return fixes.stream()
        .filter(SectorFix::rewriteData)
        .map(fix -> new Splice(fix.offset(), fix.data()))
        .toList();
  }

  static List<Splice> checksumsOf(SectorLayout layout, List<SectorFix> fixes) {
    return fixes.stream().map(fix -> ofChecksum(layout, fix.offset(), fix.checksum())).toList();
  }

  /** For the sector that holds this byte of the block. */
  static Splice ofChecksum(SectorLayout layout, long offset, int checksum) {
    return new Splice(
        layout.checksumPosition(offset), ByteBuffer.allocate(Crc.BYTES).putInt(checksum).array());
  }

  /** Makes one of each run of neighbours. */
  static List<Splice> joined(List<Splice> inOrder) {
    List<Splice> runs = new ArrayList<>();
    ByteArrayOutputStream run = new ByteArrayOutputStream();
    for (int index = 0; index < inOrder.size(); index++) {
      Splice splice = inOrder.get(index);
      run.writeBytes(splice.bytes());
      if (index + 1 == inOrder.size() || inOrder.get(index + 1).position() != splice.end()) {
        runs.add(new Splice(splice.end() - run.size(), run.toByteArray()));
        run.reset();
      }
    }
    return runs;
  }

  long end() {
    return position + bytes.length;
  }

  /** The whole first page of a .meta file, since part of an unreadable one cannot be written. */
  static Splice ofHeader(MetaHeader header, byte[] page, long fileLength) {
    byte[] mended = Arrays.copyOf(page, (int) Math.min(ReplicaFile.PAGE_BYTES, fileLength));
    System.arraycopy(header.toBytes(), 0, mended, 0, MetaHeader.BYTES);
    return new Splice(0, mended);
  }
}
