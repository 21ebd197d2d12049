package org.hdfsdirect.hdfs.image;

import java.io.Closeable;
import java.io.IOException;
import java.net.URL;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.common.ladder.ChunkCopy;
import org.hdfsdirect.hdfs.metadata.Medium;
import org.hdfsdirect.hdfs.metadata.Pass;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An image file, with its sidecar if that belongs to the MD5 in question. */
final class LocalCopy implements ImageCopy, Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(LocalCopy.class);

  private final String place;
  private final Medium image;
  private final @Nullable Sums sums;

  /**
   * @param framed whether the header and the sidecar's length are just as they were written
   */
  private record Sums(Medium file, long imageBytes, boolean framed) {}

  private LocalCopy(String place, Medium image, @Nullable Sums sums) {
    this.place = place;
    this.image = image;
    this.sums = sums;
  }

  static LocalCopy open(ImageFile file, String md5, Pass pass) throws IOException {
    return new LocalCopy(
        file.path().toString(), Medium.open(file.path(), pass), openSums(file, md5, pass));
  }

  static LocalCopy downloaded(Path path, URL peer) throws IOException {
    return new LocalCopy("the copy at " + peer, Medium.open(path, Pass.REPAIR), null);
  }

  boolean isSummed() {
    return sums != null;
  }

  /** Whether all but the sectors and their checksums is known to be in order. */
  boolean isFramed() throws IOException {
    return sums != null && sums.framed() && sums.imageBytes() == lengthBytes();
  }

  long lengthBytes() throws IOException {
    return image.lengthBytes();
  }

  @Override
  public Piece read(long offsetBytes, int lengthBytes) throws IOException {
    byte[] data = readWithin(image, offsetBytes, lengthBytes);
    if (sums == null) {
      return new Piece(lengthBytes(), false, data, new int[0]);
    }
    int wantedBytes = ChunkCopy.sectorsIn(lengthBytes, SumsHeader.SECTOR_BYTES) * Crc.BYTES;
    byte[] stored =
        readWithin(sums.file(), SumsHeader.offsetOfChecksumAt(offsetBytes), wantedBytes);
    int[] checksums = new int[stored.length / Crc.BYTES];
    ByteBuffer.wrap(stored).asIntBuffer().get(checksums);
    return new Piece(sums.imageBytes(), true, data, checksums);
  }

  @Override
  public void close() {
    IOUtils.closeStreams(image, sums == null ? null : sums.file());
  }

  @Override
  public String toString() {
    return place + (sums == null ? " (no usable sidecar)" : "");
  }

  private static byte[] readWithin(Medium file, long offsetBytes, int lengthBytes)
      throws IOException {
    long availableBytes = Math.max(0, file.lengthBytes() - offsetBytes);
    return file.read(offsetBytes, (int) Math.min(lengthBytes, availableBytes));
  }

  private static @Nullable Sums openSums(ImageFile image, String md5, Pass pass) {
    Medium file = null;
    try {
      file = Medium.open(image.sums(), pass);
      byte[] stored = file.read(0, SumsHeader.STORED_BYTES);
      SumsHeader header = SumsHeader.decode(stored).orElse(null);
      if (header != null && header.md5().equals(md5)) {
        boolean framed =
            Arrays.equals(stored, header.encode())
                && file.lengthBytes() == SumsHeader.offsetOfChecksumAt(header.imageBytes());
        return new Sums(file, header.imageBytes(), framed);
      }
    } catch (IOException unusable) {
      LOG.debug("Doing without {}", image.sums(), unusable);
    }
    IOUtils.closeStream(file);
    return null;
  }
}
