package org.hdfsdirect.hdfs.editlog;

import java.util.Optional;
import org.hdfsdirect.hdfs.editlog.Frames.Position;

/** What a walk through a segment found. */
sealed interface Outcome {
  /** The last txid that the segment holds, or is known to have held. */
  long lastTxId();

  /**
   * With the walk's patch, the segment holds every acknowledged record.
   *
   * @param contents a mark that describes them all; empty if there are none
   * @param tornTail whether a half-written record follows them
   */
  record Whole(long lastTxId, Optional<SyncMark> contents, boolean tornTail) implements Outcome {}

  /** Nothing proves the bytes at this position. */
  record Lost(long lastTxId, Position position, String reason) implements Outcome {}
}
