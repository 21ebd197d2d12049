package org.hdfsdirect.hdfs.metadata.editlog.journal;

import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.apache.commons.codec.digest.DigestUtils;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentTail;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMark;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMarkFile;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Recognizes an open segment that an operator has shortened on every JournalNode, as with {@code
 * hdfs oev}. A disk that loses writes leaves the padding that was there before them, and does not
 * cut all copies at the same record.
 */
final class EditedEverywhere {
  private static final Logger LOG = LoggerFactory.getLogger(EditedEverywhere.class);

  private EditedEverywhere() {}

  /** Asks the peers only if the file is shorter than its mark. One that is down means no. */
  static boolean holdsFor(EditSegment segment, Supplier<List<SegmentSource>> peers) {
    SyncMark mark = SyncMarkFile.of(segment).read().orElse(null);
    long lengthBytes = segment.file().toFile().length();
    if (mark == null
        || lengthBytes >= mark.syncedBytes()
        || SegmentTail.of(segment) != SegmentTail.SHORT) {
      return false;
    }
    try {
      byte[] own = digestOf(SegmentSource.of(segment.file()));
      List<SegmentSource> others = peers.get();
      for (SegmentSource other : others) {
        if (!Arrays.equals(own, digestOf(other))) {
          return false;
        }
      }
      return !others.isEmpty();
    } catch (IOException silent) {
      LOG.debug("Cannot compare {} with every other copy", segment.file(), silent);
      return false;
    }
  }

  private static byte[] digestOf(SegmentSource copy) throws IOException {
    try (FileChannel channel = copy.opener().open()) {
      return DigestUtils.sha256(Channels.newInputStream(channel.position(0)));
    }
  }
}
