package org.hdfsdirect.hdfs.metadata.editlog.namenode;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.hadoop.hdfs.server.namenode.DirectEditLog;
import org.apache.hadoop.hdfs.server.namenode.EditLogFileInputStream;
import org.apache.hadoop.hdfs.server.namenode.EditLogInputStream;
import org.apache.hadoop.io.IOUtils;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.hdfsdirect.hdfs.metadata.editlog.mending.DamagedEditLogException;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SalvagedSegment;
import org.hdfsdirect.hdfs.metadata.editlog.mending.ScratchFiles;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentCheck;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentEvidence;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentFinding;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentLayouts;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentReporter;
import org.hdfsdirect.hdfs.metadata.editlog.mending.SegmentSource;
import org.hdfsdirect.hdfs.metadata.editlog.mending.WalkOutcome;

/** Makes a reader's private, mended copy of a segment from the sources that stock failed on. */
final class MendedSegmentCopy {
  private MendedSegmentCopy() {}

  /**
   * Throws if the first source is not damaged, or cannot be mended.
   *
   * @param own this NameNode's copies, whether or not stock was reading them
   */
  static EditLogInputStream of(
      EditLogInputStream failed,
      List<SegmentSource> own,
      boolean mayGuess,
      SegmentReporter reporter)
      throws IOException {
    List<EditLogFileInputStream> sources = DirectEditLog.sourcesOf(failed);
    if (sources.isEmpty()) {
      throw new IOException("Cannot mend this kind of journal: " + failed.getName());
    }
    EditLogFileInputStream first = sources.get(0);
    List<SegmentSource> others =
        Stream.concat(
                sources.stream().skip(1).map(MendedSegmentCopy::asDonor),
                own.stream()
                    .filter(
                        copy ->
                            sources.stream().noneMatch(read -> read.getName().equals(copy.name()))))
            .toList();
    Path file = ScratchFiles.create();
    try {
      try (InputStream in = bytesOf(first);
          OutputStream out = Files.newOutputStream(file)) {
        IOUtils.copyBytes(in, out, SegmentBytes.WINDOW_BYTES);
      }
      EditSegment segment = EditSegment.ending(file, failed.getFirstTxId(), failed.getLastTxId());
      mend(segment, first.getName(), others, mayGuess, reporter);
      EditLogInputStream mended =
          new EditLogFileInputStream(
              file.toFile(), failed.getFirstTxId(), failed.getLastTxId(), failed.isInProgress());
      // Opens the file, which can then lose its name.
      mended.getVersion(true);
      return mended;
    } finally {
      Files.deleteIfExists(file);
    }
  }

  private static void mend(
      EditSegment segment,
      String name,
      List<SegmentSource> others,
      boolean mayGuess,
      SegmentReporter reporter)
      throws IOException {
    // The writer may be newer than this reader, which must not be mistaken for damage.
    SegmentEvidence evidence =
        SegmentEvidence.unmarked(SegmentLayouts.ofJournalNode(SegmentLayouts.CURRENT));
    try (SegmentCheck check =
        SegmentCheck.run(segment, evidence, () -> others, mayGuess, ReadPace.unlimited())) {
      SegmentFinding finding =
          check.repair().orElseThrow(() -> new IOException(name + " is not damaged"));
      reporter.report(finding.of(check.isLost() ? name : "a copy of " + name));
      if (!(check.outcome() instanceof WalkOutcome.Whole whole)) {
        throw new DamagedEditLogException("Cannot read the edit log", finding.of(name));
      }
      // Records past the last txid may be uncommitted.
      try (FileChannel channel = FileChannel.open(segment.file(), WRITE)) {
        channel.truncate(whole.contents().orElseThrow().syncedBytes());
      }
    }
  }

  private static SegmentSource asDonor(EditLogFileInputStream source) {
    return new SegmentSource(source.getName(), () -> ScratchFiles.holding(bytesOf(source)));
  }

  private static InputStream bytesOf(EditLogFileInputStream source) throws IOException {
    return source.isLocalLog()
        ? new SalvagedSegment(new File(source.getName()))
        : DirectEditLog.openBytes(source);
  }
}
