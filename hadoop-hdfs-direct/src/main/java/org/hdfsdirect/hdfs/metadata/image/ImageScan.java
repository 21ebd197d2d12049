package org.hdfsdirect.hdfs.metadata.image;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import org.apache.hadoop.io.MD5Hash;
import org.apache.hadoop.util.StringUtils;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.metadata.check.CheckPass;
import org.hdfsdirect.hdfs.metadata.check.MediumFile;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.jspecify.annotations.Nullable;

/** Passes over one whole image, in constant memory. */
final class ImageScan {
  private static final int STEP_BYTES = 256 << 10;

  private ImageScan() {}

  /** Whether every sector passes its checksum and, if one is given, the whole has that MD5. */
  static boolean isSound(LocalImageCopy copy, @Nullable String md5, ReadPace pace)
      throws IOException {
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
  static boolean proveAndSum(ImageFile image, String md5, CheckPass pass) throws IOException {
    return sum(image, md5, MD5Hash.getDigester(), pass);
  }

  /** Hadoop took the MD5 of these very bytes a moment ago, and may be holding up a failover. */
  static void sumFresh(ImageFile image, String md5) throws IOException {
    sum(image, md5, null, CheckPass.REPAIR);
  }

  private static byte[] checksumsOf(byte[] data) {
    int sectors = ChunkCopy.sectorsIn(data.length, ImageSumsHeader.SECTOR_BYTES);
    ByteBuffer checksums = ByteBuffer.allocate(sectors * Crc.BYTES);
    for (int start = 0; start < data.length; start += ImageSumsHeader.SECTOR_BYTES) {
      int length = Math.min(ImageSumsHeader.SECTOR_BYTES, data.length - start);
      checksums.putInt(Crc.CRC32C.of(data, start, length));
    }
    return checksums.array();
  }

  static boolean matches(MessageDigest digest, String md5) {
    return StringUtils.byteToHexString(digest.digest()).equals(md5);
  }

  private static boolean sum(
      ImageFile image, String md5, @Nullable MessageDigest digest, CheckPass pass)
      throws IOException {
    try (MediumFile file = MediumFile.open(image.path(), pass);
        StagedFile sums = pass.mayWrite() ? new StagedFile(image.sums()) : null) {
      long imageBytes = file.lengthBytes();
      if (sums != null) {
        sums.append(new ImageSumsHeader(md5, imageBytes).encode());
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
