package org.apache.hadoop.hdfs.server.namenode;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.hdfs.server.namenode.FileJournalManager.EditLogFile;
import org.hdfsdirect.common.Internal;
import org.jspecify.annotations.NullMarked;

/** Package-private parts of the edit log that its recovery needs. */
@NullMarked
@Internal
public final class DirectEditLog {
  private DirectEditLog() {}

  /** The files and URLs behind a stream, longest first. */
  public static List<EditLogFileInputStream> sourcesOf(EditLogInputStream stream) {
    if (stream instanceof RedundantEditLogInputStream redundant) {
      return Arrays.stream(redundant.directCopies())
          .flatMap(copy -> sourcesOf(copy).stream())
          .toList();
    }
    return stream instanceof EditLogFileInputStream source ? List.of(source) : List.of();
  }

  /** Opens the source anew, at its first byte. */
  public static InputStream openBytes(EditLogFileInputStream source) throws IOException {
    return source.directOpen();
  }

  public static EditLogFile endingAt(EditLogFile segment, long lastTxId) {
    return new EditLogFile(segment.getFile(), segment.getFirstTxId(), lastTxId);
  }
}
