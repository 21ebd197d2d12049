package org.hdfsdirect.cluster.simulator.disk;

import com.google.common.primitives.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.util.DataChecksum;

/**
 * A replica as the names of its files describe it. Either file may be missing.
 *
 * @param generationStamp {@link #UNKNOWN_STAMP} if there is no .meta file
 */
public record ReplicaOnDisk(int node, long blockId, long generationStamp, Path data, Path meta) {
  public static final int HEADER_BYTES = 7;
  public static final long UNKNOWN_STAMP = Long.MAX_VALUE;

  private static final Pattern NAME =
      Pattern.compile(".*/(?:finalized/.*|rbw)/(blk_(-?\\d+))(?:_(\\d+)\\.meta)?");

  public static List<ReplicaOnDisk> allUnder(int node, Path volume) throws IOException {
    return allUnder(node, volume, false);
  }

  /**
   * @param previous whether to list what an upgrade keeps for a rollback, and not what is in use
   */
  public static List<ReplicaOnDisk> allUnder(int node, Path volume, boolean previous)
      throws IOException {
    Map<Path, ReplicaOnDisk> byDataFile = new TreeMap<>();
    for (Path file : DirectoryImage.stampsUnder(volume).keySet()) {
      Matcher name = NAME.matcher(file.toString());
      if (name.matches() && file.toString().contains("/previous") == previous) {
        Path data = file.resolveSibling(name.group(1));
        boolean isMeta = name.group(3) != null;
        long stamp = isMeta ? Long.parseLong(name.group(3)) : UNKNOWN_STAMP;
        Path meta = isMeta ? file : file.resolveSibling(name.group(1) + "_none.meta");
        // In order of name, a .meta file follows its block file and replaces that entry.
        byDataFile.put(
            data, new ReplicaOnDisk(node, Long.parseLong(name.group(2)), stamp, data, meta));
      }
    }
    return List.copyOf(byDataFile.values());
  }

  static byte[] checksumsOf(byte[] bytes, DataChecksum checksum) {
    // Hadoop counts one checksum for no bytes.
    byte[] sums = new byte[bytes.length == 0 ? 0 : checksum.getChecksumSize(bytes.length)];
    checksum.calculateChunkedSums(bytes, 0, bytes.length, sums, 0);
    return sums;
  }

  public enum Condition {
    /** Both files are readable, and just as the writer left them. */
    WHOLE,
    /** Wrong, but nothing about the replica itself shows it. */
    FORGED,
    DAMAGED
  }

  /**
   * @param leastLength how many of the true bytes must be there
   */
  public Condition condition(byte[] truth, int leastLength, DataChecksum checksum)
      throws IOException {
    byte[] bytes = read(data);
    byte[] sums = read(meta);
    if (bytes == null
        || bytes.length < leastLength
        || bytes.length > truth.length
        || !Arrays.equals(sums, metaFileOf(bytes, checksum))
        || FailingPages.countIn(data) + FailingPages.countIn(meta) > 0) {
      return Condition.DAMAGED;
    }
    return Arrays.equals(bytes, Arrays.copyOf(truth, bytes.length))
        ? Condition.WHOLE
        : Condition.FORGED;
  }

  public static byte[] metaFileOf(byte[] bytes, DataChecksum checksum) {
    return Bytes.concat(new byte[] {0, 1}, checksum.getHeader(), checksumsOf(bytes, checksum));
  }

  /** Whether it stores the true checksum of the sector with this byte, but for one bit at most. */
  public boolean hasChecksumFor(byte[] truth, int offset, DataChecksum checksum)
      throws IOException {
    byte[] sums = read(meta);
    int at = HEADER_BYTES + offset / checksum.getBytesPerChecksum() * Integer.BYTES;
    if (sums == null || at + Integer.BYTES > sums.length) {
      return false;
    }
    int right = ByteBuffer.wrap(metaFileOf(truth, checksum)).getInt(at);
    return Integer.bitCount(ByteBuffer.wrap(sums).getInt(at) ^ right) <= 1;
  }

  /** The sectors, as offsets of bytes, that are wrong and that stock would hand to a reader. */
  public BitSet servedWrong(byte[] truth, int sectorBytes, boolean readerVerifies)
      throws IOException {
    return servedWrong(truth, read(meta), sectorBytes, readerVerifies);
  }

  /** The sectors that are wrong under a checksum that matches, even if the header is damaged. */
  public BitSet forgedIn(byte[] truth, DataChecksum checksum) throws IOException {
    byte[] sums = read(meta);
    if (sums == null || sums.length < HEADER_BYTES) {
      return new BitSet();
    }
    sums[2] = (byte) checksum.getChecksumType().id;
    return servedWrong(truth, sums, checksum.getBytesPerChecksum(), true);
  }

  private BitSet servedWrong(byte[] truth, byte[] sums, int sectorBytes, boolean readerVerifies)
      throws IOException {
    BitSet wrong = new BitSet();
    byte[] bytes = read(data);
    int length = bytes == null ? 0 : Math.min(bytes.length, truth.length);
    for (int start = 0; start < length; start += sectorBytes) {
      int end = Math.min(length, start + sectorBytes);
      if (!Arrays.equals(bytes, start, end, truth, start, end)
          && (!readerVerifies || passes(bytes, sums, start, sectorBytes))) {
        wrong.set(start, end);
      }
    }
    return wrong;
  }

  private static boolean passes(byte[] bytes, byte[] sums, int start, int sectorBytes) {
    if (sums == null) {
      return true;
    } else if (sums.length < HEADER_BYTES
        || sums[2] < 0
        || sums[2] > DataChecksum.CHECKSUM_CRC32C) {
      return false;
    }
    DataChecksum checksum =
        DataChecksum.newDataChecksum(DataChecksum.Type.valueOf(sums[2]), sectorBytes);
    byte[] sector = Arrays.copyOfRange(bytes, start, Math.min(bytes.length, start + sectorBytes));
    byte[] sum = checksumsOf(sector, checksum);
    int at = HEADER_BYTES + start / sectorBytes * sum.length;
    return at + sum.length <= sums.length
        && Arrays.equals(sum, Arrays.copyOfRange(sums, at, at + sum.length));
  }

  /** Null if the file is missing. */
  static byte[] read(Path file) throws IOException {
    try {
      return FailingPages.bypassing(() -> Files.readAllBytes(file));
    } catch (NoSuchFileException missing) {
      return null;
    }
  }
}
