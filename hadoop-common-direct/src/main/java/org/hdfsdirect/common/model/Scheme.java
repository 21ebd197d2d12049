package org.hdfsdirect.common.model;

/** A way to recover from bit errors. */
public enum Scheme {
  /** Needs one replica with no error in the whole block. */
  STOCK,
  /** The paper's: needs, for each chunk, one replica with no error in it. */
  CHUNKS,
  /** The paper's chunks, and then a bit-wise majority of three. */
  VOTE,
  /** Our whole ladder, sector by sector. */
  LADDER
}
