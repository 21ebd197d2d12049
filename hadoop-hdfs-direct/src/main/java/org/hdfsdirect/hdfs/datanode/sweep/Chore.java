package org.hdfsdirect.hdfs.datanode.sweep;

import java.io.IOException;
import org.hdfsdirect.hdfs.datanode.damage.Duty;

/** Work from outside the ledger, which a volume's worker does when nothing is more urgent. */
public interface Chore {
  /** Does a little, such as one replica. Returns false once nothing is left. */
  boolean step(Rest rest) throws IOException;

  /** Hands the worker back. Long work calls it every few hundred kilobytes, holding no lock. */
  interface Rest {
    /** Does what is more urgent, and returns no sooner than this. */
    void until(long nanos) throws IOException;
  }

  /** Takes the chores of one volume. */
  interface Worker {
    /** Does not wait. Chores of one duty take turns. */
    void add(Duty duty, Chore chore);

    /** When it last got on with anything, or had nothing to do. */
    long movedNanos();
  }
}
