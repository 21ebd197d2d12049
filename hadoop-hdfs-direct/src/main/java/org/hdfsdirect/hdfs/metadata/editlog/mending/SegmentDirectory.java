package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.Checksum;
import org.hdfsdirect.common.crc.Crc;
import org.hdfsdirect.hdfs.metadata.check.StorageDirectories;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.marks.RecordFrames;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SegmentBytes;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMark;
import org.hdfsdirect.hdfs.metadata.editlog.marks.SyncMarkFile;
import org.hdfsdirect.hdfs.metadata.smallfile.SmallFiles;
import org.jspecify.annotations.Nullable;

/**
 * A storage directory's {@code current}, as far as the edit log goes, for one piece of work. What
 * all segments share is looked up once, so that to check them all takes linear time.
 */
public final class SegmentDirectory {
  private static final Pattern SET_ASIDE =
      Pattern.compile("edits_(?:inprogress_)?0*(\\d{1,18})(?:-\\d+)?\\.[a-z]+");

  private final Path path;
  private @Nullable SegmentLayouts layouts;
  private @Nullable Map<Long, List<Path>> setAsideByFirstTxId;

  public SegmentDirectory(Path path) {
    this.path = path;
  }

  /** By first txid; a finalized segment comes after an unfinished one that it supersedes. */
  public List<EditSegment> segments() throws IOException {
    return StorageDirectories.filesIn(path).stream()
        .flatMap(file -> EditSegment.named(file).stream())
        .sorted(
            Comparator.comparingLong(EditSegment::firstTxId)
                .thenComparing(segment -> !segment.isInProgress()))
        .toList();
  }

  /** The finalized copy if there is one, and else the open one. */
  public Optional<EditSegment> segmentAt(long firstTxId) throws IOException {
    String digits = Long.toString(firstTxId);
    return StorageDirectories.filesIn(path).stream()
        .filter(file -> file.getFileName().toString().contains(digits))
        .flatMap(file -> EditSegment.named(file).stream())
        .filter(segment -> segment.firstTxId() == firstTxId)
        .min(Comparator.comparing(EditSegment::isInProgress));
  }

  public SegmentEvidence evidence(EditSegment segment, boolean mayBeGrowing) {
    return new SegmentEvidence(
        SyncMarkFile.of(segment).read(), this::isDisowned, this::layouts, mayBeGrowing);
  }

  public SegmentLayouts layouts() {
    if (layouts == null) {
      layouts = readLayouts();
    }
    return layouts;
  }

  private SegmentLayouts readLayouts() {
    Properties version = version();
    String stated = version.getProperty("layoutVersion", "");
    int expected = stated.matches("-\\d{1,4}") ? Integer.parseInt(stated) : SegmentLayouts.CURRENT;
    return "NAME_NODE".equals(version.getProperty("storageType"))
        ? SegmentLayouts.ofNameNode(expected)
        : SegmentLayouts.ofJournalNode(expected);
  }

  /** Equal for directories of one file system. Empty if there is no telling. */
  public Optional<String> namespaceId() {
    return Optional.ofNullable(version().getProperty("namespaceID"));
  }

  /**
   * Stock jars leave the mark behind when they rename a segment to {@code .trash} and start another
   * with the same txid. The mark's checksum says which of the two it describes.
   */
  private boolean isDisowned(SyncMark mark) {
    try {
      for (Path file : setAside().getOrDefault(mark.firstTxId(), List.of())) {
        if (describes(mark, file)) {
          return true;
        }
      }
      return false;
    } catch (IOException noEvidence) {
      return false;
    }
  }

  private Map<Long, List<Path>> setAside() throws IOException {
    if (setAsideByFirstTxId == null) {
      Map<Long, List<Path>> found = new HashMap<>();
      for (Path file : StorageDirectories.filesIn(path)) {
        Matcher name = SET_ASIDE.matcher(StorageDirectories.nameOf(file));
        if (name.matches()) {
          found.computeIfAbsent(Long.parseLong(name.group(1)), any -> new ArrayList<>()).add(file);
        }
      }
      setAsideByFirstTxId = found;
    }
    return setAsideByFirstTxId;
  }

  private static boolean describes(SyncMark mark, Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      long endOffset = Math.min(channel.size(), mark.syncedBytes());
      Checksum crc = Crc.CRC32C.newChecksum();
      SegmentBytes.of(channel)
          .update(crc, RecordFrames.HEADER_BYTES, endOffset - RecordFrames.HEADER_BYTES);
      return endOffset == mark.syncedBytes() && (int) crc.getValue() == mark.recordsCrc();
    }
  }

  private Properties version() {
    Properties version = new Properties();
    try {
      // An offline check mends nothing, so the plain file may still be damaged.
      version.load(new ByteArrayInputStream(SmallFiles.versionIn(path).orElse(new byte[0])));
    } catch (IOException | IllegalArgumentException unusable) {
      version.clear();
    }
    return version;
  }
}
