package org.hdfsdirect.hdfs.metadata.editlog.mending;

import java.io.IOException;

/** An acknowledged edit is damaged, and no copy at hand proves what it was. */
public final class DamagedEditLogException extends IOException {
  /** How a JournalNode begins its refusal, by which a NameNode knows it among a quorum's errors. */
  public static final String SITS_OUT = "This JournalNode sits out the recovery";

  private static final long serialVersionUID = 1L;

  /** What to add to stock's message about this failure: nothing, unless a JournalNode sat out. */
  public static String refusalsIn(Throwable failure) {
    return String.valueOf(failure.getMessage()).contains(SITS_OUT) ? "\n" + failure : "";
  }

  public DamagedEditLogException(String refusal, Object damage) {
    super(refusal + ". " + damage);
  }
}
