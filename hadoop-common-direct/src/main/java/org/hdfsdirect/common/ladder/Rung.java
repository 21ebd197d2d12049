package org.hdfsdirect.common.ladder;

/** How a sector was mended. */
public enum Rung {
  /** A second read of the same disk was good. */
  REREAD,
  /** One copy's bytes passed a stored checksum. */
  PEER,
  /** The bit-wise majority of the copies passed. */
  VOTE,
  /** It passed after flipping some of the bits on which the copies disagree. */
  SEARCH,
  /** It was erasure-decoded from the other blocks of its group. */
  DECODE,
  /** It passed after flipping the one bit that the checksum difference points to. */
  SYNDROME;

  /** A guess tries many candidates, and each spends a little of the checksum's strength. */
  public boolean isGuess() {
    return this == SEARCH || this == SYNDROME;
  }
}
