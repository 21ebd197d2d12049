package org.hdfsdirect.hdfs.datanode.damage;

/** What a volume's worker does, most urgent first. Each interrupts those below it. */
public enum Duty {
  /** Writes sectors that readers have mended. */
  HEAL,
  /** Sweeps a replica that a NameNode has asked about, and is waiting for. */
  ORDER,
  /** Sweeps a replica with known damage that only a sweep can heal. */
  MEND,
  /** Sweeps a replica whose block was damaged elsewhere. */
  HEED,
  /** Sweeps a replica whose known damage is healed. */
  VERIFY,
  /** Scrubs for a command that is waiting. */
  COMMANDED_SCRUB,
  ROUTINE_SCRUB
}
