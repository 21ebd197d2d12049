package org.hdfsdirect.common.triplicate;

/** What a triplicate turned out to hold. */
public sealed interface Reading {
  /**
   * A payload that passed its checksum.
   *
   * @param damaged whether any stored byte differs from what was written
   */
  record Proven(byte[] payload, boolean damaged) implements Reading {}

  /** A sound triplicate whose payload is in a format other than the one asked for. */
  record OtherFormat(int formatVersion) implements Reading {}

  /** Neither a copy nor the vote passed. */
  record Lost() implements Reading {}

  /** There is no such file. */
  record Absent() implements Reading {}
}
