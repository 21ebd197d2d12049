package org.hdfsdirect.cluster.simulator.disk;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.hadoop.util.DataChecksum;

/**
 * What a crash can leave of the end of a replica that was being written, chosen and not drawn.
 *
 * @param offset where an earlier sync had ended, in the block
 */
public record TornTail(Kind kind, int offset) {
  public enum Kind {
    /** Both files are as at that sync. */
    OLD_FILES,
    /** The .meta file is. */
    OLD_META,
    /** The .meta file's page with that sync's last checksum is, and later pages are new. */
    OLD_META_PAGE,
    /** The bytes since are wrong, and alike on each replica that is torn so. */
    WRONG_END
  }

  /** Returns whether the replica is any different for it. */
  public boolean inflict(ReplicaOnDisk replica, DataChecksum checksum) throws IOException {
    byte[] data = ReplicaOnDisk.read(replica.data());
    byte[] meta = ReplicaOnDisk.read(replica.meta());
    if (data == null || meta == null || offset >= data.length) {
      return false;
    }
    byte[] oldData = Arrays.copyOf(data, offset);
    byte[] oldMeta = ReplicaOnDisk.metaFileOf(oldData, checksum);
    switch (kind) {
      case OLD_FILES -> {
        Files.write(replica.data(), oldData);
        Files.write(replica.meta(), oldMeta);
      }
      case OLD_META -> Files.write(replica.meta(), oldMeta);
      case OLD_META_PAGE -> {
        int pages = (oldMeta.length + FailingPages.PAGE_BYTES - 1) / FailingPages.PAGE_BYTES;
        int end = Math.min(meta.length, pages * FailingPages.PAGE_BYTES);
        System.arraycopy(Arrays.copyOf(oldMeta, end), 0, meta, 0, end);
        Files.write(replica.meta(), meta);
      }
      case WRONG_END -> {
        IntStream.range(offset, data.length).forEach(at -> data[at] ^= 0x55);
        Files.write(replica.data(), data);
      }
    }
    return true;
  }
}
