package org.hdfsdirect.cluster.simulator.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalInt;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.hadoop.util.DataChecksum;

/**
 * What one disk holds of one block at one instant. A missing file counts as empty.
 *
 * @param unreadableData the offsets that fail with an I/O error
 * @param finalized whether both files lie among the closed replicas
 * @param paired whether both files exist, side by side
 */
public record ReplicaContent(
    long generationStamp,
    byte[] data,
    byte[] meta,
    BitSet unreadableData,
    BitSet unreadableMeta,
    boolean finalized,
    boolean paired) {

  /** A power cut can leave the two files in different directories. */
  public static ReplicaContent of(long blockId, List<ReplicaOnDisk> onOneDisk) throws IOException {
    long stamp = ReplicaOnDisk.UNKNOWN_STAMP;
    Path data = null;
    Path meta = null;
    for (ReplicaOnDisk piece : onOneDisk) {
      if (piece.blockId() == blockId) {
        boolean newest =
            piece.generationStamp() != ReplicaOnDisk.UNKNOWN_STAMP
                && (meta == null || piece.generationStamp() > stamp);
        if (newest) {
          stamp = piece.generationStamp();
          meta = piece.meta();
        }
        if (Files.exists(piece.data()) && (newest || data == null)) {
          data = piece.data();
        }
      }
    }
    boolean paired = data != null && meta != null && data.getParent().equals(meta.getParent());
    return new ReplicaContent(
        stamp,
        bytesOf(data),
        bytesOf(meta),
        unreadableIn(data),
        unreadableIn(meta),
        paired && data.toString().contains("/finalized/"),
        paired);
  }

  /** The checksum that is stored for a sector, if it can be read. */
  public OptionalInt checksumOf(int sector) {
    int at = ReplicaOnDisk.HEADER_BYTES + sector * Integer.BYTES;
    return at + Integer.BYTES > meta.length || !unreadableMeta.get(at, at + Integer.BYTES).isEmpty()
        ? OptionalInt.empty()
        : OptionalInt.of(ByteBuffer.wrap(meta).getInt(at));
  }

  /** Whether a sector's bytes match their checksum, whatever the header says. */
  public boolean passes(int sector, DataChecksum checksum) {
    int start = sector * checksum.getBytesPerChecksum();
    int end = Math.min(data.length, start + checksum.getBytesPerChecksum());
    return start < end
        && checksum.getChecksumSize() > 0
        && checksumOf(sector).equals(checksumOver(data, start, end, checksum));
  }

  /** A checksum object keeps state, so each call makes its own. */
  public static OptionalInt checksumOver(byte[] bytes, int start, int end, DataChecksum kind) {
    DataChecksum own =
        DataChecksum.newDataChecksum(kind.getChecksumType(), kind.getBytesPerChecksum());
    own.update(bytes, start, end - start);
    return OptionalInt.of((int) own.getValue());
  }

  /**
   * The length at which a stock DataNode that starts now would list it, and at which it would cut
   * one that is not closed. It verifies only the last sector that has a checksum.
   */
  public int lengthOnStock(DataChecksum checksum) {
    if (finalized) {
      return data.length;
    }
    byte[] header = ReplicaOnDisk.metaFileOf(new byte[0], checksum);
    if (!paired
        || unreadableMeta.get(0)
        || !Arrays.equals(header, Arrays.copyOf(meta, Math.min(meta.length, header.length)))) {
      return 0;
    } else if (checksum.getChecksumSize() == 0) {
      return data.length;
    }
    int sectorBytes = checksum.getBytesPerChecksum();
    int sectors =
        Math.min(
            (data.length + sectorBytes - 1) / sectorBytes,
            (meta.length - header.length) / Integer.BYTES);
    int last = sectors - 1;
    if (sectors == 0 || unreadableData.get(last * sectorBytes) || checksumOf(last).isEmpty()) {
      return 0;
    }
    return passes(last, checksum)
        ? Math.min(data.length, sectors * sectorBytes)
        : last * sectorBytes;
  }

  private static byte[] bytesOf(Path file) throws IOException {
    return ArrayUtils.nullToEmpty(file == null ? null : ReplicaOnDisk.read(file));
  }

  private static BitSet unreadableIn(Path file) throws IOException {
    return file == null ? new BitSet() : FailingPages.unreadableIn(file);
  }
}
