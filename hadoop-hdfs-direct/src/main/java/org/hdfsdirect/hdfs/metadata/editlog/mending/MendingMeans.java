package org.hdfsdirect.hdfs.metadata.editlog.mending;

import org.hdfsdirect.common.ladder.Rung;

/** How a part of a segment was mended. */
enum MendingMeans {
  PEER,
  VOTE,
  SEARCH,
  SYNDROME,
  /** The record passed once its length and txid were put right. */
  FRAME,
  /** The record's own checksum was the damaged part, as the sync mark proves. */
  CHECKSUM,
  HEADER,
  /** An unreadable page after the last record. */
  PADDING;

  static MendingMeans of(Rung rung) {
    return switch (rung) {
      case REREAD, PEER, DECODE -> PEER;
      case VOTE -> VOTE;
      case SEARCH -> SEARCH;
      case SYNDROME -> SYNDROME;
    };
  }

  boolean isGuess() {
    return this == SEARCH || this == SYNDROME || this == CHECKSUM;
  }
}
