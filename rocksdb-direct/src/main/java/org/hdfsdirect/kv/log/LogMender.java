package org.hdfsdirect.kv.log;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.hdfsdirect.common.triplicate.DurableFiles;
import org.hdfsdirect.kv.data.Limits;
import org.hdfsdirect.kv.data.Position;
import org.hdfsdirect.kv.data.ReplicaMetric;
import org.hdfsdirect.kv.data.ReplicaMetrics;
import org.hdfsdirect.kv.io.Disk;
import org.hdfsdirect.kv.io.UncachedFile;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the log fit for Ratis to open: every entry after the store's last snapshot and up to the
 * last acknowledged one is there, or the answer is no.
 *
 * <table>
 *   <caption>What becomes of an entry that is damaged or missing</caption>
 *   <tr><td>covered by the snapshot<td>dropped, with all before it
 *   <tr><td>after the last that was acknowledged or is intact<td>a torn write: dropped
 *   <tr><td>a peer has that index in that term<td>copied: Raft makes the two equal. The term is that
 *       of its neighbours, or else the one in the {@link AcknowledgedLog}.
 *   <tr><td>otherwise<td>the replica stays out until it is rebuilt
 * </table>
 *
 * <p>Each step leaves a log that a second run mends in the same way.
 */
public final class LogMender {
  private static final Logger LOG = LoggerFactory.getLogger(LogMender.class);

  /** The other replicas' logs. */
  public interface Donors {
    /** Intact entries of this term, from this index on. None if no peer has the first. */
    List<LogEntryProto> fetch(Position first, long lastIndex) throws IOException;
  }

  private final Path directory;
  private final ReplicaMetrics metrics;

  public LogMender(RaftFiles files, ReplicaMetrics metrics) {
    this.directory = files.current();
    this.metrics = metrics;
  }

  /** Returns the last index of the mended log, or nothing if it cannot be mended. */
  public OptionalLong mend(Position snapshot, AcknowledgedLog acknowledged, Donors donors)
      throws IOException {
    long acknowledgedIndex = acknowledged.index();
    long lastIndex = snapshot.index();
    boolean reachesSnapshot = false;
    long nextIndex = -1;
    for (SegmentName name : SegmentName.listIn(directory)) {
      RaftSegment segment = RaftSegment.read(directory, name);
      if (contradicts(segment, snapshot, acknowledged)) {
        // It contradicts what was committed, so nothing from here on ever was or will be.
        dropAll();
        return OptionalLong.of(snapshot.index());
      }
      if (name.firstIndex() > lastIndex + 1) {
        return fetchSegments(lastIndex + 1, name.firstIndex() - 1, acknowledged, donors)
            ? mend(snapshot, acknowledged, donors)
            : OptionalLong.empty();
      }
      if (name.firstIndex() != nextIndex) {
        dropBefore(name);
      }
      long neededIndex = name.lastIndex().orElse(Math.max(segment.lastIndex(), acknowledgedIndex));
      if ((!segment.pristine() || segment.lastIndex() < neededIndex)
          && !rewrite(segment, snapshot.index(), neededIndex, acknowledged, donors)) {
        return OptionalLong.empty();
      }
      nextIndex = neededIndex + 1;
      lastIndex = Math.max(lastIndex, neededIndex);
      reachesSnapshot = neededIndex >= snapshot.index();
    }
    if (!reachesSnapshot) {
      dropAll();
    }
    if (lastIndex >= acknowledgedIndex) {
      return OptionalLong.of(lastIndex);
    }
    return fetchSegments(lastIndex + 1, acknowledgedIndex, acknowledged, donors)
        ? mend(snapshot, acknowledged, donors)
        : OptionalLong.empty();
  }

  /** Whether every closed segment from this entry on verifies. Safe while Ratis runs. */
  public boolean closedSegmentsAreIntact(long fromIndex) throws IOException {
    for (SegmentName name : SegmentName.listIn(directory)) {
      if (name.lastIndex().orElse(Long.MIN_VALUE) >= fromIndex
          && !readIfPresent(name).map(RaftSegment::pristine).orElse(true)
          && Files.exists(directory.resolve(name.toString()))) {
        return false;
      }
    }
    return true;
  }

  /** Makes the closed segments on the medium agree with the page cache. Safe while Ratis runs. */
  public void rewriteWhereCacheDiffers() throws IOException {
    for (SegmentName name : SegmentName.listIn(directory)) {
      if (name.lastIndex().isPresent()) {
        metrics.add(
            ReplicaMetric.LOG_SEGMENTS_MENDED, UncachedFile.rewriteWhereCacheDiffers(pathOf(name)));
      }
    }
  }

  /** A donor's side of {@link Donors}. Safe while Ratis runs. */
  public List<LogEntryProto> intactEntries(Position first, long lastIndex) throws IOException {
    List<LogEntryProto> found = new ArrayList<>();
    long leftBytes = Limits.MESSAGE_BYTES - Limits.KEY_BYTES;
    for (SegmentName name : SegmentName.listIn(directory)) {
      Optional<RaftSegment> segment =
          name.mayHold(first.index()) ? readIfPresent(name) : Optional.empty();
      for (long index = first.index(); segment.isPresent() && index <= lastIndex; index++) {
        LogEntryProto entry = segment.get().entries().get(index);
        leftBytes -= entry == null ? 0 : Integer.BYTES + entry.getSerializedSize();
        if (entry == null || entry.getTerm() != first.term() || leftBytes < 0) {
          return found;
        }
        found.add(entry);
      }
    }
    return found;
  }

  /** Takes entries in order. */
  public interface EntrySink {
    void accept(LogEntryProto entry) throws IOException;
  }

  /** Gives the entries that follow a snapshot, as far as they are intact. Changes nothing. */
  public void replayAfter(Position snapshot, AcknowledgedLog acknowledged, EntrySink sink)
      throws IOException {
    long nextIndex = snapshot.index() + 1;
    for (SegmentName name : SegmentName.listIn(directory)) {
      RaftSegment segment = RaftSegment.read(directory, name);
      if (contradicts(segment, snapshot, acknowledged)) {
        return;
      }
      for (; segment.entries().containsKey(nextIndex); nextIndex++) {
        sink.accept(requireNonNull(segment.entries().get(nextIndex)));
      }
    }
  }

  public void dropAll() throws IOException {
    for (SegmentName name : SegmentName.listIn(directory)) {
      drop(name);
    }
  }

  private static boolean contradicts(
      RaftSegment segment, Position snapshot, AcknowledgedLog acknowledged) {
    return Optional.ofNullable(segment.entries().get(snapshot.index()))
        .map(LogEntryProto::getTerm)
        .or(() -> acknowledged.termAt(snapshot.index()))
        .filter(term -> term != snapshot.term())
        .isPresent();
  }

  /** Makes up for files that are gone. */
  private boolean fetchSegments(
      long firstIndex, long lastIndex, AcknowledgedLog acknowledged, Donors donors)
      throws IOException {
    for (long index = firstIndex; index <= lastIndex; ) {
      List<LogEntryProto> entries = fetch(acknowledged.termAt(index), index, lastIndex, donors);
      if (entries.isEmpty()) {
        LOG.warn("Entry {} is missing from {}, and no peer offers it", index, directory);
        return false;
      }
      SegmentName name = new SegmentName(index, OptionalLong.of(index + entries.size() - 1));
      Files.createDirectories(directory);
      DurableFiles.replace(pathOf(name), RaftSegment.encode(entries));
      metrics.increment(ReplicaMetric.LOG_SEGMENTS_MENDED);
      index += entries.size();
    }
    return true;
  }

  private List<LogEntryProto> fetch(Optional<Long> term, long index, long lastIndex, Donors donors)
      throws IOException {
    List<LogEntryProto> entries =
        term.isPresent() ? donors.fetch(new Position(term.get(), index), lastIndex) : List.of();
    metrics.add(ReplicaMetric.LOG_ENTRIES_FETCHED, entries.size());
    return entries;
  }

  private boolean rewrite(
      RaftSegment segment,
      long snapshotIndex,
      long lastIndex,
      AcknowledgedLog acknowledged,
      Donors donors)
      throws IOException {
    SegmentName name = segment.name();
    long firstIndex = Math.max(name.firstIndex(), snapshotIndex + 1);
    NavigableMap<Long, LogEntryProto> entries =
        new TreeMap<>(segment.entries().tailMap(firstIndex));
    Optional<Long> term = segment.term().or(() -> acknowledged.termAt(firstIndex));
    for (long index = firstIndex; index <= lastIndex; index++) {
      if (!entries.containsKey(index)) {
        long gapEnd = Objects.requireNonNullElse(entries.higherKey(index), lastIndex + 1) - 1;
        fetch(term, index, gapEnd, donors).forEach(entry -> entries.put(entry.getIndex(), entry));
      }
      if (!entries.containsKey(index)) {
        LOG.warn("Entry {} in {} is damaged, and no peer offers it", index, pathOf(name));
        return false;
      }
    }
    if (firstIndex > name.firstIndex()) {
      dropBefore(name);
    }
    if (entries.isEmpty()) {
      drop(name);
    } else {
      DurableFiles.replace(pathOf(name), RaftSegment.encode(entries.values()));
      Disk.rename(pathOf(name), pathOf(new SegmentName(firstIndex, name.lastIndex())));
    }
    LOG.warn("Mended {}", pathOf(name));
    metrics.increment(ReplicaMetric.LOG_SEGMENTS_MENDED);
    return true;
  }

  private void dropBefore(SegmentName kept) throws IOException {
    for (SegmentName name : SegmentName.listIn(directory)) {
      if (name.firstIndex() < kept.firstIndex()) {
        drop(name);
      }
    }
  }

  private void drop(SegmentName name) throws IOException {
    Files.delete(pathOf(name));
    DurableFiles.sync(directory);
  }

  private Optional<RaftSegment> readIfPresent(SegmentName name) throws IOException {
    try {
      return Optional.of(RaftSegment.read(directory, name));
    } catch (NoSuchFileException purgedOrRolled) {
      return Optional.empty();
    }
  }

  private Path pathOf(SegmentName name) {
    return directory.resolve(name.toString());
  }
}
