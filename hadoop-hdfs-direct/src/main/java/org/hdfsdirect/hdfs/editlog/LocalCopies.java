package org.hdfsdirect.hdfs.editlog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.hdfsdirect.hdfs.metadata.Pace;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The segments in some directories of one file system, as listed at one moment. */
final class LocalCopies {
  private static final Logger LOG = LoggerFactory.getLogger(LocalCopies.class);

  private final NavigableMap<Long, List<Segment>> byFirstTxId = new TreeMap<>();
  private final boolean mayGuess;

  LocalCopies(List<Path> currentDirectories, boolean mayGuess) {
    this.mayGuess = mayGuess;
    for (Path directory : currentDirectories) {
      try {
        for (Segment segment : new SegmentDirectory(directory).segments()) {
          byFirstTxId.computeIfAbsent(segment.firstTxId(), any -> new ArrayList<>()).add(segment);
        }
      } catch (IOException e) {
        LOG.warn("Cannot list the edit log in {}", directory, e);
      }
    }
  }

  /** In order of first txid. */
  List<Segment> all() {
    return byFirstTxId.values().stream().flatMap(List::stream).toList();
  }

  List<Segment> startingAt(long firstTxId) {
    return byFirstTxId.getOrDefault(firstTxId, List.of());
  }

  /** An unfinished copy that the log has moved on from. Stock sets it aside at the next purge. */
  boolean isAbandoned(Segment segment) {
    return segment.isInProgress()
        && startingAt(segment.firstTxId()).stream().anyMatch(copy -> !copy.isInProgress());
  }

  List<CopySource> othersOf(Segment segment) {
    return startingAt(segment.firstTxId()).stream()
        .map(Segment::file)
        .filter(file -> !file.equals(segment.file()))
        .map(CopySource::of)
        .toList();
  }

  SegmentCheck check(Segment segment, boolean mayBeGrowing, Pace pace) throws IOException {
    Evidence evidence = new SegmentDirectory(segment.directory()).evidence(segment, mayBeGrowing);
    return SegmentCheck.run(segment, evidence, () -> othersOf(segment), mayGuess, pace);
  }
}
