package org.hdfsdirect.hdfs.datanode.sweep;

import org.hdfsdirect.hdfs.datanode.mend.MendRequest;

/** Why a replica is swept, which decides how. */
enum SweepMode {
  /** Stock is about to read the replica, so what counts is what an ordinary read sees. */
  BEFORE_A_READ,
  /** Somebody is waiting to change the replica, and it is known to be damaged. */
  BEFORE_A_WRITE,
  /** The volume scanner, or a scrub. */
  ROUTINE,
  /** The ledger or a peer asks. */
  ON_SUSPICION,
  /** A NameNode asks. It may see what we cannot: that the replica is short, or was reported. */
  ORDERED;

  boolean asksTheNameNode() {
    return this == ON_SUSPICION || this == ORDERED;
  }

  boolean readsMedium() {
    return this != BEFORE_A_READ;
  }

  MendRequest.Caller caller() {
    return this == BEFORE_A_WRITE ? MendRequest.Caller.WRITER : MendRequest.Caller.SWEEP;
  }

  boolean isPatient() {
    return this != BEFORE_A_READ && this != BEFORE_A_WRITE;
  }
}
