package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.hdfsdirect.hdfs.metadata.check.ReadPace;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The segments in some directories of one file system, as listed at one moment. */
public final class LocalSegments {
  private static final Logger LOG = LoggerFactory.getLogger(LocalSegments.class);

  private final NavigableMap<Long, List<EditSegment>> byFirstTxId = new TreeMap<>();
  private final Map<Path, SegmentDirectory> directories = new HashMap<>();
  private final boolean mayGuess;

  public LocalSegments(List<Path> currentDirectories, boolean mayGuess) {
    this.mayGuess = mayGuess;
    for (Path directory : currentDirectories) {
      try {
        for (EditSegment segment : new SegmentDirectory(directory).segments()) {
          byFirstTxId.computeIfAbsent(segment.firstTxId(), any -> new ArrayList<>()).add(segment);
        }
      } catch (IOException e) {
        LOG.warn("Cannot list the edit log in {}", directory, e);
      }
    }
  }

  /** In order of first txid. */
  public List<EditSegment> all() {
    return byFirstTxId.values().stream().flatMap(List::stream).toList();
  }

  public List<EditSegment> startingAt(long firstTxId) {
    return byFirstTxId.getOrDefault(firstTxId, List.of());
  }

  /** An unfinished copy that the log has moved on from. Stock sets it aside at the next purge. */
  public boolean isAbandoned(EditSegment segment) {
    return segment.isInProgress()
        && startingAt(segment.firstTxId()).stream().anyMatch(copy -> !copy.isInProgress());
  }

  List<SegmentSource> othersOf(EditSegment segment) {
    return startingAt(segment.firstTxId()).stream()
        .map(EditSegment::file)
        .filter(file -> !file.equals(segment.file()))
        .map(SegmentSource::of)
        .toList();
  }

  /** As if the segment had no mark. */
  public SegmentCheck checkUnmarked(EditSegment segment) throws IOException {
    SegmentEvidence evidence = SegmentEvidence.unmarked(directoryOf(segment).layouts());
    return SegmentCheck.run(
        segment, evidence, () -> othersOf(segment), mayGuess, ReadPace.unlimited());
  }

  public SegmentCheck check(EditSegment segment, boolean mayBeGrowing, ReadPace pace)
      throws IOException {
    SegmentEvidence evidence = directoryOf(segment).evidence(segment, mayBeGrowing);
    return SegmentCheck.run(segment, evidence, () -> othersOf(segment), mayGuess, pace);
  }

  /** For the periodic check, beside a writer. */
  public SegmentCheck checkMedium(EditSegment segment, ReadPace pace) throws IOException {
    SegmentEvidence evidence = directoryOf(segment).evidence(segment, true);
    return SegmentCheck.runOnMedium(segment, evidence, () -> othersOf(segment), mayGuess, pace);
  }

  private SegmentDirectory directoryOf(EditSegment segment) {
    return directories.computeIfAbsent(segment.directory(), SegmentDirectory::new);
  }
}
