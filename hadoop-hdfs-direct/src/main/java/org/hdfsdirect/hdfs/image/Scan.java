package org.hdfsdirect.hdfs.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.HexFormat;
import org.apache.hadoop.io.MD5Hash;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.metadata.Medium;
import org.hdfsdirect.hdfs.metadata.Pace;
import org.hdfsdirect.hdfs.metadata.Pass;
import org.jspecify.annotations.Nullable;

/** Passes over one whole image, in constant memory. */
final class Scan {
  private static final int STEP_BYTES = 256 << 10;

  private Scan() {}

  /** Whether every sector passes its checksum and, if one is given, the whole has that MD5. */
  static boolean isSound(LocalCopy copy, @Nullable String md5, Pace pace) throws IOException {
    if (!copy.isFramed()) {
      return false;
    }
    MessageDigest digest = MD5Hash.getDigester();
    long imageBytes = copy.lengthBytes();
    for (long offset = 0; offset < imageBytes; offset += STEP_BYTES) {
      int length = (int) Math.min(STEP_BYTES, imageBytes - offset);
      ChunkCopy chunk = copy.read(offset, length).asChunk(length);
      if (!chunk.damagedSectors().isEmpty()) {
        return false;
      }
      if (md5 != null) {
        digest.update(chunk.data());
      }
      pace.spend(length);
    }
    return md5 == null || matches(digest, md5);
  }

  /** Whether the bytes have this MD5, in which case a pass that may write gives them a sidecar. */
  static boolean proveAndSum(ImageFile image, String md5, Pass pass) throws IOException {
    return sum(image, md5, MD5Hash.getDigester(), pass);
  }

  /** Hadoop took the MD5 of these very bytes a moment ago, and may be holding up a failover. */
  static void sumFresh(ImageFile image, String md5) throws IOException {
    sum(image, md5, null, Pass.REPAIR);
  }

  private static byte[] checksumsOf(byte[] data) {
    int sectors = ChunkCopy.sectorsIn(data.length, SumsHeader.SECTOR_BYTES);
    ByteBuffer checksums = ByteBuffer.allocate(sectors * Crc.BYTES);
    for (int start = 0; start < data.length; start += SumsHeader.SECTOR_BYTES) {
      int length = Math.min(SumsHeader.SECTOR_BYTES, data.length - start);
      checksums.putInt(Crc.CRC32C.of(data, start, length));
    }
    return checksums.array();
  }

  static boolean matches(MessageDigest digest, String md5) {
    return HexFormat.of().formatHex(digest.digest()).equals(md5);
  }

  private static boolean sum(ImageFile image, String md5, @Nullable MessageDigest digest, Pass pass)
      throws IOException {
    try (Medium file = Medium.open(image.path(), pass);
        StagedFile sums = pass.mayWrite() ? new StagedFile(image.sums()) : null) {
      long imageBytes = file.lengthBytes();
      if (sums != null) {
        sums.append(new SumsHeader(md5, imageBytes).encode());
      }
      for (long offset = 0; offset < imageBytes; offset += STEP_BYTES) {
        byte[] data = file.read(offset, (int) Math.min(STEP_BYTES, imageBytes - offset));
        if (digest != null) {
          digest.update(data);
        }
        if (sums != null) {
          sums.append(checksumsOf(data));
        }
      }
      boolean proven = digest == null || matches(digest, md5);
      if (proven && sums != null) {
        sums.sync();
        sums.commit();
      }
      return proven;
    }
  }
}
