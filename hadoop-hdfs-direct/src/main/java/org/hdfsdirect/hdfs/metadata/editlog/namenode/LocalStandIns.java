package org.hdfsdirect.hdfs.metadata.editlog.namenode;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.hadoop.hdfs.server.namenode.EditLogFileInputStream;
import org.apache.hadoop.hdfs.server.namenode.EditLogInputStream;
import org.apache.hadoop.hdfs.server.namenode.JournalSet;
import org.hdfsdirect.hdfs.metadata.editlog.marks.EditSegment;
import org.hdfsdirect.hdfs.metadata.editlog.mending.LocalSegments;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fills gaps in the shared log with the finalized segments that the NameNodes keep for themselves,
 * which a standby would not read.
 *
 * <p>Those hold only what was committed: a NameNode syncs each batch to the shared log before it
 * writes its own copy, and exits if that fails. They are used only where they reach, without a gap
 * of their own, exactly to the txid with which the shared log goes on.
 */
final class LocalStandIns {
  private static final Logger LOG = LoggerFactory.getLogger(LocalStandIns.class);

  private LocalStandIns() {}

  /** The other NameNodes' own segments. */
  interface Peers {
    Optional<EditLogInputStream> endingAt(long gapTxId, long lastTxId);
  }

  /** Lists no directory unless there is a gap. */
  static void fillGaps(
      List<EditLogInputStream> streams, long fromTxId, Supplier<LocalSegments> local, Peers peers) {
    long nextTxId = fromTxId;
    for (int i = 0; i < streams.size(); i++) {
      EditLogInputStream stream = streams.get(i);
      if (stream.getFirstTxId() > nextTxId) {
        List<EditLogInputStream> standIns =
            across(nextTxId, stream.getFirstTxId(), local.get().all(), peers);
        streams.addAll(i, standIns);
        i += standIns.size();
      }
      if (stream.isInProgress()) {
        return;
      }
      nextTxId = Math.max(nextTxId, stream.getLastTxId() + 1);
    }
  }

  /**
   * Every copy of the segments from the one that holds the first txid up to the second, or none.
   */
  static List<EditSegment> bridge(List<EditSegment> local, long fromTxId, long resumesAtTxId) {
    Map<Long, List<EditSegment>> byLastTxId =
        local.stream()
            .filter(segment -> segment.firstTxId() <= segment.decidedTxId().orElse(-1))
            .collect(Collectors.groupingBy(segment -> segment.decidedTxId().getAsLong()));
    List<EditSegment> bridge = new ArrayList<>();
    for (long txId = resumesAtTxId; txId > fromTxId; ) {
      List<EditSegment> copies = byLastTxId.get(txId - 1);
      if (copies == null || copies.stream().map(EditSegment::firstTxId).distinct().count() > 1) {
        return List.of();
      }
      bridge.addAll(copies);
      txId = copies.get(0).firstTxId();
    }
    return bridge;
  }

  /** Goes backwards, since only a segment's end is known. A failover may lie within the gap. */
  private static List<EditLogInputStream> across(
      long fromTxId, long resumesAtTxId, List<EditSegment> local, Peers peers) {
    PriorityQueue<EditLogInputStream> copies =
        new PriorityQueue<>(JournalSet.EDIT_LOG_INPUT_STREAM_COMPARATOR);
    for (long txId = resumesAtTxId; txId > fromTxId; txId = copies.element().getFirstTxId()) {
      List<EditSegment> own = bridge(local, txId - 1, txId);
      for (EditSegment segment : own) {
        copies.add(
            new EditLogFileInputStream(
                segment.file().toFile(), segment.firstTxId(), txId - 1, false));
      }
      if (own.isEmpty() && !peers.endingAt(fromTxId, txId - 1).map(copies::add).orElse(false)) {
        return List.of();
      }
    }
    copies.forEach(
        copy ->
            LOG.warn(
                "The shared edit log lacks a segment. Reading a NameNode's own copy, {}",
                copy.getName()));
    List<EditLogInputStream> streams = new ArrayList<>();
    JournalSet.chainAndMakeRedundantStreams(streams, copies, fromTxId);
    return streams;
  }
}
